package reduce

import "slices"

const (
	// reach is how many segments on each side of a change the search looks at again.
	// A cubic spline damps a change by about 3.7 times a key.
	reach = 5

	// Splitting at the worst row can peel off one row a round. After freeRounds
	// segments are also halved, and after patientRounds ever more rows go in at
	// once, so the number of rounds is logarithmic.
	freeRounds, patientRounds = 16, 48

	// spacing is how many kept rows apart the edits of one batch are, and sweeps
	// how often each edit is tried at each row.
	spacing, sweeps = 5, 2
)

// A fault is a segment, from rows[segment] to the next kept row, in which a curve
// strays too far, most of all at or just after row.
type fault struct{ segment, row int }

// grow adds rows until the search finds no fault.
func (s *search) grow(rows []int) []int {
	var before []int
	for round := 0; s.ctx.Err() == nil; round++ {
		faults := s.faults(rows, changed(before, rows))
		if len(faults) == 0 {
			break
		}
		if round >= freeRounds {
			for _, f := range faults {
				faults = append(faults, fault{f.segment, (rows[f.segment] + rows[f.segment+1]) / 2})
			}
		}
		before, rows = rows, s.insert(rows, faults, round-patientRounds)
	}
	return rows
}

// insert adds a row for each fault, or the nearest on each side if its segment is
// full. A positive urgency also adds all within 2^urgency rows.
func (s *search) insert(rows []int, faults []fault, urgency int) []int {
	n := len(s.forced)
	added := make([]int, 0, len(faults))
	full := [2]int{-1, -1} // the last stretch of segments found to have no free row
	for _, f := range faults {
		lo, hi := f.segment, f.segment+1
		if rows[hi]-rows[lo] > 1 {
			added = append(added, min(max(f.row, rows[lo]+1), rows[hi]-1))
			continue
		}
		if lo >= full[0] && hi <= full[1] {
			continue
		}
		for lo > 0 && rows[lo-1] == rows[lo]-1 {
			lo--
		}
		for hi < len(rows)-1 && rows[hi+1] == rows[hi]+1 {
			hi++
		}
		full = [2]int{lo, hi}
		added = append(added, max(rows[lo]-1, 0), min(rows[hi]+1, n-1))
	}
	slices.Sort(added)
	if urgency > 0 {
		radius, next := 1<<min(urgency, 30), 0
		for _, row := range added {
			for next = max(next, row-radius); next < n && next-radius <= row; next++ {
				added = append(added, next)
			}
		}
	}
	added = append(added, rows...)
	slices.Sort(added)
	return slices.Compact(added)
}

// changed marks the segments of rows that are within reach of one that before lacks.
func changed(before, rows []int) []bool {
	dirty := make([]bool, max(len(rows)-1, 0))
	i := 0
	for k := range dirty {
		for i < len(before) && before[i] < rows[k] {
			i++
		}
		if i+1 >= len(before) || before[i] != rows[k] || before[i+1] != rows[k+1] {
			for j := max(k-reach, 0); j <= min(k+reach, len(dirty)-1); j++ {
				dirty[j] = true
			}
		}
	}
	return dirty
}

// An edit saves one row: it drops count kept rows from index at on, and if they
// are two, keeps the row between them in their place.
type edit struct{ at, count int }

// thin tries to drop each row, and to merge each pair of neighbours.
func (s *search) thin(rows []int) []int {
	for range sweeps {
		before := len(rows)
		for count := 1; count <= 2; count++ {
			tried := make([]bool, len(s.forced))
			for range spacing + 1 {
				rows = s.attempt(rows, s.propose(rows, count, tried))
			}
		}
		if len(rows) == before {
			break
		}
	}
	return rows
}

// propose returns well-spaced edits at rows that have not been tried, and marks those.
func (s *search) propose(rows []int, count int, tried []bool) (edits []edit) {
	for at := 1; at+count < len(rows); at++ {
		first, last := rows[at], rows[at+count-1]
		if tried[first] || s.forced[first] || s.forced[last] || last == first+1 {
			continue
		}
		tried[first] = true
		edits = append(edits, edit{at, count})
		at += spacing - 1
	}
	return edits
}

// attempt makes all the edits, and takes back those nearest to a fault until none is left.
func (s *search) attempt(rows []int, edits []edit) []int {
	var previous []int
	for round := 0; len(edits) > 0 && s.ctx.Err() == nil; round++ {
		edited := apply(rows, edits)
		dirty := changed(rows, edited)
		if previous != nil {
			for k, again := range changed(previous, edited) {
				dirty[k] = dirty[k] && again
			}
		}
		faults := s.faults(edited, dirty)
		if len(faults) == 0 {
			return edited
		}
		// Taking an edit back can spoil the next, so a long chain is cut short.
		edits, previous = survivors(edits, faults, 1<<max(round-4, 0)-1), edited
	}
	return rows
}

func apply(rows []int, edits []edit) []int {
	edited, next := make([]int, 0, len(rows)-len(edits)), 0
	for _, e := range edits {
		edited = append(edited, rows[next:e.at]...)
		if e.count == 2 {
			edited = append(edited, (rows[e.at]+rows[e.at+1])/2)
		}
		next = e.at + e.count
	}
	return append(edited, rows[next:]...)
}

// survivors drops the edit nearest to each fault, and extra more on each side of it.
func survivors(edits []edit, faults []fault, extra int) []edit {
	// Each edit before the i-th has moved it down by a row. Places are in half segments.
	place := func(i int) int { return 2*(edits[i].at-i-1) + edits[i].count - 1 }
	var left []edit
	nearest, next := 0, 0
	for _, f := range faults {
		for nearest+1 < len(edits) && place(nearest+1)-2*f.segment < 2*f.segment-place(nearest) {
			nearest++
		}
		left = append(left, edits[next:max(next, nearest-extra)]...)
		next = min(nearest+extra+1, len(edits))
	}
	return append(left, edits[next:]...)
}
