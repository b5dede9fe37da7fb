package pipeline

import "testing"

func TestRedacted(t *testing.T) {
	for url, want := range map[string]string{
		"nats://a:1":              "nats://a:1",
		"secret@a:1":              "a:1",
		"nats://me:se/c,r@et@a:1": "nats://a:1",
		"nats://me:secret@a:1, tls://me:secret@b:2":  "nats://a:1, tls://b:2",
		"me:secret@a:1,nats://me:secret@b:2":         "a:1,nats://b:2",
		"secret@a:1,nats://b:2":                      "a:1,nats://b:2",
		"nats://me:sec://ret@a:1":                    "nats://a:1",
		"nats://me:secret@a:1,nats://you:secret@b:2": "nats://a:1,nats://b:2",
	} {
		if got := (Connection{URL: url}).Redacted(); got != want {
			t.Errorf("%s became %s, want %s", url, got, want)
		}
	}
}
