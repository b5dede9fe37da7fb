// Package format is the contract between a file format and the rest of the
// product. Each format is a package that exports one Format value, and package
// formats lists them.
package format

import (
	"io"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/schemas"
)

// Format describes one file format.
type Format struct {
	// Name is what --format and --output-format take.
	Name    string
	Summary string
	// Extensions are in lower case, with the dot. The first is the usual one.
	Extensions []string
	// AnyTable is set for a format that can hold columns of any names.
	AnyTable bool
	// Binary is set for a format that is unfit for a terminal.
	Binary bool
	// Detect reports whether a file's content is recognisably of this format.
	Detect func(data []byte) bool
	// Read parses a whole file. The table may alias data. Errors name the line or
	// offset and the remedy; the caller adds the file's name.
	Read func(data []byte, opts ReadOptions) (*File, error)
	// NewWriter starts a file for rows of the given schema. It fails at once if
	// the format cannot hold them. It is nil for a format that is only read.
	NewWriter func(w io.Writer, schema *arrow.Schema, opts WriteOptions) (Writer, error)
}

// ReadOptions are what a user can say about an input file.
type ReadOptions struct {
	// MaxBytes bounds the decoded size of a compressed file.
	MaxBytes int64
	// Warn reports an assumption, a fallback or a dropped datum. It is never nil.
	Warn func(message string)
}

// WriteOptions are what a writer needs besides the rows.
type WriteOptions struct {
	// Warn reports what the format cannot keep. It is never nil.
	Warn func(message string)
}

// File is a parsed input.
type File struct {
	Table schemas.Table
	// Line gives the line of a text file, from 1, that holds a row of the table,
	// from 0. It is nil for binary formats.
	Line func(row int64) int
}

// Writer takes the rows of a result in order: by track, then by time.
type Writer interface {
	// Write must not keep the batch, whose memory may be reused.
	Write(batch arrow.Record) error
	// Close finishes the file, and leaves the underlying writer open.
	Close() error
	// Abort gives up an unfinished file and frees what the writer holds.
	Abort()
}
