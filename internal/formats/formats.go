// Package formats lists the file formats, and finds the one for a file. A new format
// is one package and one line here.
package formats

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tweenmill/tweenmill/internal/formats/arrowfile"
	"github.com/tweenmill/tweenmill/internal/formats/bvh"
	"github.com/tweenmill/tweenmill/internal/formats/csv"
	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/formats/parquet"
	"github.com/tweenmill/tweenmill/internal/formats/tum"
	"github.com/tweenmill/tweenmill/internal/suggest"
)

// All has every format, in the order of detection: those with the surest marks first.
var All = []*format.Format{
	&arrowfile.File,
	&arrowfile.Stream,
	&parquet.Format,
	&bvh.Format,
	&tum.Format,
	&csv.CSV,
	&csv.TSV,
}

// Default is the format of standard output, and of an input that shows no other.
var Default = &csv.CSV

// Named returns the format with a name or an extension, given without the dot.
func Named(name string) (*format.Format, error) {
	var names []string
	for _, f := range All {
		if f.Name == suggest.Fold(name) {
			return f, nil
		}
		names = append(names, f.Name)
	}
	if f := ByExtension("." + strings.TrimPrefix(name, ".")); f != nil {
		return f, nil
	}
	return nil, suggest.Unknown("format", name, names)
}

// ByExtension returns the format that a path's extension stands for, or nil.
func ByExtension(path string) *format.Format {
	extension := strings.ToLower(filepath.Ext(path))
	for _, f := range All {
		if slices.Contains(f.Extensions, extension) {
			return f
		}
	}
	return nil
}

// ForOutput returns the format in which to write a path.
func ForOutput(path string) (*format.Format, error) {
	if f := ByExtension(path); f != nil && f.NewWriter != nil {
		return f, nil
	}
	var extensions []string
	for _, f := range All {
		if f.NewWriter != nil {
			extensions = append(extensions, f.Extensions[0])
		}
	}
	return nil, fmt.Errorf("the extension of %s names no format that can be written; use one of %s, or give --output-format", path, strings.Join(extensions, " "))
}

// Detect returns a file's format: by its content, or else its extension, or else Default.
func Detect(path string, data []byte) *format.Format {
	for _, f := range All {
		if f.Detect(data) {
			return f
		}
	}
	if f := ByExtension(path); f != nil {
		return f
	}
	return Default
}

// Read parses a file in the given format, or if that is nil in the one that Detect finds.
func Read(path string, data []byte, f *format.Format, opts format.ReadOptions) (*format.File, *format.Format, error) {
	if len(data) == 0 {
		return nil, nil, errors.New("the file is empty; export or copy it again")
	}
	if f == nil {
		f = Detect(path, data)
	}
	file, err := f.Read(data, opts)
	return file, f, err
}

// ReadTimes parses a bare list of times, or else any file that Read can.
func ReadTimes(path string, data []byte, opts format.ReadOptions) (*format.File, error) {
	file, isList, err := csv.Times(data, opts)
	if !isList {
		file, _, err = Read(path, data, nil, opts)
	}
	return file, err
}
