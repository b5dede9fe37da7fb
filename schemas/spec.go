package schemas

import "github.com/tweenmill/tweenmill/internal/specfield"

// MainTable names a job's main input, and the main table of its result.
const MainTable = "main"

// DefaultPartBytes is the size that no result part exceeds unless the spec says
// otherwise. With its headers, such a part fits the default max_payload of NATS.
const DefaultPartBytes = 1_000_000

// Envelope holds the fields that the spec of every job kind has: those that the
// queue itself reads.
type Envelope struct {
	Kind      string            `json:"kind,omitzero" doc:"the job kind; if given, it must match the subject"`
	Name      string            `json:"name,omitzero" doc:"a label for lists of jobs, such as the input file's name"`
	Priority  string            `json:"priority,omitzero" arg:"LEVEL" choices:"high,normal,low" doc:"which queued jobs go first (default normal)"`
	Timeout   float64           `json:"timeout,omitzero" arg:"SECONDS" bound:"positive" doc:"fail the job if it runs longer than this"`
	Inputs    map[string]string `json:"inputs,omitzero" doc:"for each input that is not the message body, its name in the Object Store"`
	PartBytes int               `json:"part_bytes,omitzero" bound:"positive" doc:"the size that no result part may exceed (default 1000000)"`
}

// Resample is the spec of the job kind "resample".
type Resample struct {
	Envelope
	Rate float64   `json:"rate,omitzero" arg:"HZ" bound:"positive" doc:"sample this many times a second, from the job's first time"`
	At   []float64 `json:"at,omitzero" doc:"sample at these times, in seconds; an input named \"at\" does the same with its time column"`
	TrackSettings
	Duplicates string                   `json:"duplicates,omitzero" arg:"RULE" choices:"last,first,mean,error" doc:"what a repeated time keeps (default last)"`
	TimeUnit   string                   `json:"time_unit,omitzero" arg:"UNIT" choices:"s,ms,us,ns" doc:"the unit of a time column of plain numbers (default s)"`
	Tracks     map[string]TrackSettings `json:"tracks,omitzero" doc:"settings for single tracks, by name, in place of the job's"`
}

// TrackSettings say how a track is interpolated. An unset field takes the job's
// value, and failing that the default.
type TrackSettings struct {
	Position    *Method  `json:"position,omitzero" arg:"M[:k=v,...]" space:"position" doc:"method for positions and numeric channels (default cubic-spline)"`
	Rotation    *Method  `json:"rotation,omitzero" arg:"M[:k=v,...]" space:"rotation" doc:"method for rotations (default rotation-spline)"`
	Motion      *Method  `json:"motion,omitzero" arg:"M[:k=v,...]" space:"motion" doc:"method for whole poses, in place of the two above"`
	FillGaps    *float64 `json:"fill_gaps,omitzero" arg:"SECONDS" bound:"non-negative" doc:"interpolate across a gap whose keys are at most this far apart"`
	MaxStep     *float64 `json:"max_step,omitzero" arg:"SECONDS" bound:"positive" doc:"treat a longer hole in time as a gap"`
	Extrapolate string   `json:"extrapolate,omitzero" arg:"RULE" choices:"none,hold,linear" doc:"values before the first key and after the last (default none)"`
}

// DecodeSpec fills spec, a pointer to a kind's spec struct such as *Resample,
// from JSON. An unknown field, a wrong type or a value out of range is an *Error
// that names the field.
func DecodeSpec(data []byte, spec any) error {
	return specError(specfield.Decode(data, spec, true))
}

// DecodeEnvelope reads the common fields of any kind's spec.
func DecodeEnvelope(data []byte) (Envelope, error) {
	var e Envelope
	err := specfield.Decode(data, &e, false)
	return e, specError(err)
}

func specError(err error) error {
	if err == nil {
		return nil
	}
	return Errorf(CodeBadSpec, "spec: %v", err)
}
