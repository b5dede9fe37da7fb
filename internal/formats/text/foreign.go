package text

import (
	"fmt"
	"regexp"
)

// foreignLayouts look like plain tables but are not: their stacked headers,
// units or quaternion order would be misread.
var foreignLayouts = []struct {
	name string
	mark *regexp.Regexp
}{
	{"an OptiTrack Motive export", regexp.MustCompile(`^"?Format Version"?[,;\t]`)},
	{"a Vicon Nexus export", regexp.MustCompile(`^"?Frame"?[,;\t]"?Sub Frame`)},
	{"a Qualisys export", regexp.MustCompile(`^"?NO_OF_FRAMES\b`)},
	{"a EuRoC trajectory", regexp.MustCompile(`^#?\s*timestamp.*\bq_RS_w\b`)},
	{"an OpenSim TRC file", regexp.MustCompile(`^PathFileType\b`)},
	{"an OpenSim MOT or STO file", regexp.MustCompile(`^endheader\b`)},
}

// CheckPlain returns an error if the current line belongs to the header of a
// known layout that is more than a plain table.
func (s *Scanner) CheckPlain() error {
	for _, layout := range foreignLayouts {
		if layout.mark.Match(s.Text()) {
			return fmt.Errorf("line %d: this is %s, which cannot be read as it is: save it as CSV with "+
				"one header row, such as track,time,x,y,z,qw,qx,qy,qz, and times in seconds", s.line, layout.name)
		}
	}
	return nil
}
