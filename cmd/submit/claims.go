package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// claims keeps the outputs of a call from overwriting its inputs or each other.
type claims struct {
	mu sync.Mutex
	// inputs and owners are by fileKey. An owner is the label of what is written there.
	inputs map[string][]string
	owners map[string]string
}

func newClaims(inputs []string) *claims {
	c := &claims{inputs: map[string][]string{}, owners: map[string]string{}}
	for _, path := range inputs {
		if path == standard {
			path = "/dev/stdin" // which leads to the file, if the shell has opened one
		}
		key := fileKey(path)
		c.inputs[key] = append(c.inputs[key], path)
	}
	return c
}

// fileKey is the same for paths to one file, even where the system ignores letter case.
func fileKey(path string) string {
	path, _ = filepath.Abs(path) // without a working folder, opening it fails later
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	} else if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(folder, filepath.Base(path))
	}
	return strings.ToLower(path)
}

// take reserves a path to write to.
func (c *claims) take(path, owner string) error {
	if path == "" || path == standard {
		return nil
	}
	key := fileKey(path)
	c.mu.Lock()
	defer c.mu.Unlock()
	if slices.ContainsFunc(c.inputs[key], func(input string) bool { return isFile(path) && sameFile(input, path) }) {
		return fmt.Errorf("%s is an input, and would be overwritten; choose another name or folder for the output", path)
	}
	if other, taken := c.owners[key]; taken {
		return fmt.Errorf("%s and %s would both be written to %s; name the folder above them, or submit them apart", other, owner, path)
	}
	c.owners[key] = owner
	return nil
}
