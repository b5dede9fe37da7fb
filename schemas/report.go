package schemas

// Report holds the fields that the report of every job kind has. Each kind adds
// its own beside them.
type Report struct {
	Kind string `json:"kind"`
	// Summary is one line for a person.
	Summary  string    `json:"summary"`
	Warnings []Warning `json:"warnings"`
}

// Warning reports a fallback, an assumption or a dropped datum.
type Warning struct {
	// Code is a stable name, such as "repeated_times" or "fallback".
	Code    string `json:"code"`
	Message string `json:"message"`
	Place
	// OtherTracks counts the further tracks that have a warning with this code.
	OtherTracks int `json:"other_tracks,omitempty"`
}

func (w Warning) String() string { return w.before(w.Message) }
