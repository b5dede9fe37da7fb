package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCommittedFilesAreInStep(t *testing.T) {
	for name, content := range files {
		committed, err := os.ReadFile(filepath.Join("..", name))
		// Git may check text out with CRLF on Windows.
		if err != nil || strings.ReplaceAll(string(committed), "\r\n", "\n") != content() {
			t.Errorf("examples/%s is out of step (%v); run `go generate ./examples`", name, err)
		}
	}
}
