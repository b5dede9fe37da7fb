package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"syscall"
	"unicode/utf8"

	"github.com/tweenmill/tweenmill/internal/cli"
)

// errOutputClosed means that the reader of a pipe, such as head, has had enough.
var errOutputClosed = errors.New("standard output was closed")

// exitOutputClosed is what a shell reports for any other command in that place.
const exitOutputClosed = 128 + 13

// standardOutput ends the command when a write fails, so that no caller need check.
// On a terminal, it escapes the control characters that a file's text may hold.
type standardOutput struct {
	to       io.Writer
	terminal bool
	stop     func(cause error)

	mu  sync.Mutex
	err error
	// partial is the start of a character whose rest is yet to be written.
	partial []byte
}

func (s *standardOutput) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return 0, s.err
	}
	shown := p
	if s.terminal {
		shown = s.escape(p)
	}
	_, err := s.to.Write(shown)
	if err == nil {
		return len(p), nil
	}
	if s.err = errOutputClosed; !errors.Is(err, syscall.EPIPE) {
		s.err = fmt.Errorf("writing standard output: %w", plainly(err))
	}
	s.stop(s.err)
	return 0, s.err
}

func (s *standardOutput) escape(p []byte) (shown []byte) {
	for s.partial = append(s.partial, p...); utf8.FullRune(s.partial); {
		r, size := utf8.DecodeRune(s.partial)
		if s.partial = s.partial[size:]; strings.ContainsRune("\n\t", r) {
			shown = append(shown, byte(r))
		} else {
			shown = append(shown, cli.Printable(string(r))...)
		}
	}
	return shown
}

// failure returns the error of the first write that failed.
func (s *standardOutput) failure() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}
