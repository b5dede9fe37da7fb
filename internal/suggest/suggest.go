// Package suggest matches the names that users type against the known ones.
package suggest

import (
	"fmt"
	"strings"
)

// maxListed is the longest list of names that is still worth reading in a message.
const maxListed = 24

// Fold makes names comparable: letter case is ignored, and - stands for _.
func Fold(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")
}

// Nearest returns the known name that is fewest edits from name, or "" if none
// is close enough to be a slip.
func Nearest(name string, known []string) string {
	typed := []rune(Fold(name))
	best, bestCost := "", len(typed)/3+2
	for _, k := range known {
		candidate := []rune(Fold(k))
		if len(typed) > 2*len(candidate)+8 {
			continue
		}
		cost := distance(typed, candidate)
		if len(typed) >= 3 && strings.Contains(string(candidate), string(typed)) {
			cost = min(cost, 2)
		}
		// In a tie, the name that was cut short is the likelier.
		if (cost < bestCost || cost == bestCost && best != "" && strings.HasPrefix(string(candidate), string(typed))) && cost < len(candidate) {
			best, bestCost = k, cost
		}
	}
	return best
}

// Unknown returns the error for a name that is not among the known ones. What
// is a noun phrase, such as "rotation method".
func Unknown(what, name string, known []string) error {
	message := fmt.Sprintf("unknown %s %.80q", what, name)
	if near := Nearest(name, known); near != "" {
		return fmt.Errorf("%s; did you mean %q?", message, near)
	}
	switch {
	case len(known) == 0:
		return fmt.Errorf("%s; there are none to choose from", message)
	case len(known) > maxListed:
		return fmt.Errorf("%s; choose from %s and %d more", message, strings.Join(known[:maxListed], ", "), len(known)-maxListed)
	}
	return fmt.Errorf("%s; choose from %s", message, strings.Join(known, ", "))
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	older, prev, cur := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range prev {
		prev[j] = j
	}
	for i := range a {
		cur[0] = i + 1
		for j := range b {
			change := prev[j]
			if a[i] != b[j] {
				change++
			}
			cur[j+1] = min(change, prev[j+1]+1, cur[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				cur[j+1] = min(cur[j+1], older[j-1]+1)
			}
		}
		older, prev, cur = prev, cur, older
	}
	return prev[len(b)]
}
