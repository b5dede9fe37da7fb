package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/tweenmill/tweenmill/internal/formats"
	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

// sink writes the parts of one result as they arrive: the main table to the item's
// output, and any other beside it.
type sink struct {
	*item
	stdout   io.Writer
	warnings []schemas.Warning

	files []*atomicFile
	// path and writer are those of the table being written. writer is nil between tables.
	path   string
	writer format.Writer
	// written are the files' paths, the main one first.
	written []string
}

// openSink creates the main file, so that a bad path fails before any work is done.
func openSink(it *item, stdout io.Writer) (*sink, error) {
	s := &sink{item: it, stdout: stdout}
	if it.output == "" || it.output == standard {
		return s, nil
	}
	if it.inFolder {
		if err := os.MkdirAll(filepath.Dir(it.output), 0o777); err != nil {
			return nil, err
		}
	}
	return s, s.create(it.output)
}

func (s *sink) create(path string) error {
	f, err := createAtomic(path)
	if err == nil {
		s.files, s.written = append(s.files, f), append(s.written, path)
	}
	return err
}

func (s *sink) warn(message string) {
	s.warnings = append(s.warnings, schemas.Warning{Code: "output_file", Message: message})
}

func (s *sink) write(part pipeline.Part) error {
	if s.output == "" {
		return nil
	}
	if s.output == standard && part.Table != schemas.MainTable {
		if part.Index == 0 {
			s.warn(fmt.Sprintf("the result's table %q is left out; give -o a file to get it too", part.Table))
		}
		return nil
	}
	table, err := part.Decode()
	if err != nil {
		return err
	}
	if part.Index == 0 {
		err = s.begin(part.Table, table)
	}
	for _, batch := range table.Batches {
		if err == nil {
			err = s.writer.Write(batch)
		}
	}
	if err == nil && part.Index == part.Count-1 {
		if err = s.writer.Close(); err == nil {
			s.writer = nil
		}
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", s.path, plainly(err))
	}
	return nil
}

// begin starts a table's file. A further table is CSV unless the main one's format
// can hold any table.
func (s *sink) begin(name string, first schemas.Table) (err error) {
	f, to := s.format, s.stdout
	if s.path = s.output; s.output == standard {
		s.path = "standard output"
	}
	if name != schemas.MainTable {
		if !f.AnyTable {
			f = formats.Default
		}
		s.path = strings.TrimSuffix(s.output, filepath.Ext(s.output)) + "." + name + f.Extensions[0]
		if err := s.create(s.path); err != nil {
			return err
		}
	}
	if len(s.files) > 0 {
		to = s.files[len(s.files)-1]
	}
	writer, err := f.NewWriter(to, first.Schema, format.WriteOptions{Warn: s.warn})
	if err == nil {
		s.writer = writer
	}
	return err
}

// commit makes the files appear, the main one last.
func (s *sink) commit() error {
	if s.path == "" { // the result is a report alone
		s.written = nil
		return nil
	}
	for i := len(s.files) - 1; i >= 0; i-- {
		if err := s.files[i].commit(); err != nil {
			return fmt.Errorf("writing %s: %w", s.written[i], plainly(err))
		}
	}
	return nil
}

// discard removes whatever has not been committed.
func (s *sink) discard() {
	if s.writer != nil {
		s.writer.Abort()
	}
	for _, f := range s.files {
		f.discard()
	}
}
