package units

import "testing"

func TestCount(t *testing.T) {
	for n, want := range map[int]string{0: "0 rows", 1: "1 row", 999: "999 rows", 1234567: "1,234,567 rows", -123456: "-123,456 rows"} {
		if got := Count(n, "row"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBytes(t *testing.T) {
	for text, want := range map[string]Bytes{"12": 12, "1.5KiB": 1536, "2 GB": 2e9, "3m": 3 << 20} {
		var b Bytes
		if err := b.Set(text); err != nil || b != want {
			t.Errorf("%q gives %d, %v; want %d", text, b, err, want)
		}
	}
	for _, text := range []string{"", "-1", "lots", "1e30", "NaN", "4bk"} {
		if new(Bytes).Set(text) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
	if got := Bytes(1536 << 20).String(); got != "1.5GiB" {
		t.Errorf("got %s", got)
	}
}
