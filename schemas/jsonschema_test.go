package schemas_test

import (
	"testing"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/schemas"
)

// The schema of each job kind is compared with the kind's own checks in package jobs.
func TestJSONSchemaRefusesWhatIsNoSpec(t *testing.T) {
	type odd struct {
		Queue chan int `json:"queue"`
	}
	for spec, want := range map[any]string{nil: "not <nil>", 3: "not int", odd{}: "queue: a spec cannot hold a chan int"} {
		_, err := schemas.JSONSchema(spec)
		arrowtest.WantError(t, err, want)
	}
}
