package resample

import (
	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/parts"
	"github.com/tweenmill/tweenmill/pipeline"
)

const (
	// A part takes no further track once its tracks have partCells input values, so
	// that a job with many keys and few samples still spreads over the cores.
	partCells = 1 << 19
	// A share is shareParts parts, some 32 MB: about a tenth of a second through a broker.
	shareParts = 64
)

// part is a run of result rows.
type part struct {
	// It starts at this sample, counted from 0, of this track.
	track  int
	sample int64
	rows   int
}

// cutParts divides the result's rows into parts, and those into shares.
func (p *plan) cutParts(req pipeline.Request) error {
	rowBytes := 8 // the time
	for _, c := range p.set.Columns {
		if c.Held != nil {
			rowBytes += column.MaxRowBytes(c.Held)
		} else {
			rowBytes += 8
		}
	}
	rowBytes += len(p.set.Columns)/8 + 1 // the validity bits
	if p.set.TrackType != nil && p.set.TrackType.ID() == arrow.STRING {
		rowBytes += arrow.Int32SizeBytes
	}
	longest := 0
	for _, t := range p.tracks {
		longest = max(longest, len(t.Cell))
	}
	budget, err := parts.Budget(p.schema, req.PartBytes, rowBytes+longest)
	if err != nil {
		return err
	}

	p.parts = []part{{}}
	room, cells := budget, 0
	for i := range p.tracks {
		t := &p.tracks[i]
		size := rowBytes + len(t.Cell)
		t.firstPart = len(p.parts) - 1
		for done := int64(0); done < t.count; {
			if room < size || done == 0 && cells >= partCells {
				p.parts = append(p.parts, part{track: i, sample: done})
				room, cells = budget, 0
			}
			if done == 0 {
				t.firstPart = len(p.parts) - 1
				cells += t.Len() * (1 + len(p.set.Columns))
			}
			n := min(t.count-done, int64(room/size))
			p.parts[len(p.parts)-1].rows += int(n)
			room, done = room-int(n)*size, done+n
		}
		t.lastPart = len(p.parts) - 1
	}

	for end := shareParts; end < len(p.parts); end += shareParts {
		p.shares = append(p.shares, end)
	}
	p.shares = append(p.shares, len(p.parts))
	return nil
}
