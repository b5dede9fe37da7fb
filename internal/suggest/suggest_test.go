package suggest

import "testing"

func TestUnknown(t *testing.T) {
	known := []string{"step", "linear", "cubic-spline", "slerp"}
	for name, want := range map[string]string{
		"cubic":       `unknown method "cubic"; did you mean "cubic-spline"?`,
		"Cubic_Splin": `unknown method "Cubic_Splin"; did you mean "cubic-spline"?`,
		"selrp":       `unknown method "selrp"; did you mean "slerp"?`,
		"wavelet":     `unknown method "wavelet"; choose from step, linear, cubic-spline, slerp`,
	} {
		if got := Unknown("method", name, known).Error(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestATieGoesToTheNameCutShort(t *testing.T) {
	if got := Nearest("rat", []string{"at", "rate"}); got != "rate" {
		t.Errorf("got %q", got)
	}
}
