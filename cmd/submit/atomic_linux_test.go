package main

import (
	"bytes"
	"io"
	"os"
	"testing"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
)

// A pipe takes far less in one call than it is given here.
func TestWriteAllFinishesAShortWrite(t *testing.T) {
	r, w, err := os.Pipe()
	arrowtest.Must(t, err)
	var pieces [][]byte
	for i := range 3000 {
		pieces = append(pieces, bytes.Repeat([]byte{byte(i)}, i%700))
	}
	f, written := &atomicFile{File: w}, make(chan error, 1)
	go func() {
		written <- f.WriteAll(pieces)
		f.discard()
	}()
	got, err := io.ReadAll(r)
	arrowtest.Must(t, err)
	if arrowtest.Must(t, <-written); !bytes.Equal(got, bytes.Join(pieces, nil)) {
		t.Errorf("%d bytes arrived, and not the right ones", len(got))
	}
}
