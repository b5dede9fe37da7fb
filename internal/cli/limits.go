package cli

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/tweenmill/tweenmill/internal/units"
	"github.com/tweenmill/tweenmill/pipeline"
)

// AddLimits defines the flags for a worker's limits, and returns their group.
func AddLimits(flags *Flags, title string, config *pipeline.WorkerConfig) *pflag.FlagSet {
	config.Limits = config.Limits.WithDefaults()
	l, group := &config.Limits, flags.Group(title)
	group.Var((*units.Bytes)(&l.InputBytes), "max-input-bytes", "the largest input of a job, as sent and once decompressed")
	group.Var(Count(&l.Tracks), "max-tracks", "the most tracks in a job")
	group.Var(Count(&l.Columns), "max-columns", "the most columns in a table")
	group.Var(Count(&l.Rows), "max-rows", "the most rows in a result")
	group.Var((*units.Bytes)(&l.SpecBytes), "max-spec-bytes", "the largest spec")
	group.Var((*Duration)(&l.RunTime), "max-run-time", "the longest that a job may run")
	group.Var(Size(&config.Memory), "memory", "what running jobs may need together (default two thirds of the machine's)")
	return group
}

// Size returns a flag value for a size whose zero stands for "unset".
func Size(n *int64) pflag.Value { return size{(*units.Bytes)(n)} }

type size struct{ *units.Bytes }

func (s size) String() string {
	if s.Bytes == nil || *s.Bytes == 0 {
		return ""
	}
	return s.Bytes.String()
}

// Count returns a flag value for a whole number above zero, such as 5000 or 2e9.
func Count[N int | int64](n *N) pflag.Value { return count[N]{n} }

type count[N int | int64] struct{ n *N }

func (c count[N]) Type() string   { return "N" }
func (c count[N]) String() string { return strconv.FormatInt(int64(*c.n), 10) }

func (c count[N]) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v < 1 || v != math.Trunc(v) || v > 1<<53 {
		return errors.New(strconv.Quote(text) + " is not a whole number above 0")
	}
	*c.n = N(v)
	return nil
}

// Duration is a flag value that reads 90s, 2h30m, 7d or a plain number of seconds.
type Duration time.Duration

// Type names the value in a command's help.
func (*Duration) Type() string { return "DURATION" }

func (d *Duration) String() string {
	if *d == 0 {
		return ""
	}
	return strings.Replace(strings.Replace(time.Duration(*d).String(), "m0s", "m", 1), "h0m", "h", 1)
}

// Set parses a duration above zero.
func (d *Duration) Set(text string) error {
	parsed, err := time.ParseDuration(text)
	number, inDays := strings.CutSuffix(text, "d")
	if n, numberErr := strconv.ParseFloat(number, 64); numberErr == nil {
		if inDays {
			n *= 24 * 3600
		}
		if n > 0 && n < math.MaxInt64/1e9 {
			parsed, err = time.Duration(n*1e9), nil
		}
	}
	if err != nil || parsed <= 0 {
		return errors.New(strconv.Quote(text) + " is not a duration above 0, such as 30s, 2h or 7d")
	}
	*d = Duration(parsed)
	return nil
}
