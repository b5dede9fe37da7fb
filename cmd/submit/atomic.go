package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// atomicFile is an output that appears whole or not at all. It is written under a
// hidden name beside its place. A device or a pipe is written directly.
type atomicFile struct {
	*os.File
	// final is empty once there is nothing to rename or remove.
	final string
}

func createAtomic(path string) (*atomicFile, error) {
	f, err := openBeside(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s cannot be written: there is no folder %s; create it first", path, filepath.Dir(path))
	}
	if err != nil {
		return nil, fmt.Errorf("%s cannot be written: %w", path, plainly(err))
	}
	return f, nil
}

func openBeside(path string) (*atomicFile, error) {
	mode := fs.FileMode(0o666)
	info, err := os.Stat(path)
	replaces := err == nil
	if replaces {
		if !info.Mode().IsRegular() {
			f, err := os.OpenFile(path, os.O_WRONLY, 0)
			return &atomicFile{File: f}, err
		}
		if mode = info.Mode().Perm(); mode&0o222 == 0 {
			return nil, fs.ErrPermission
		}
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	}
	hidden := filepath.Join(filepath.Dir(path), ".tweenmill-"+rand.Text()[:12]+".tmp")
	f, err := os.OpenFile(hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil && replaces {
		_ = f.Chmod(mode) // the umask has narrowed it; some file systems have no modes
	}
	return &atomicFile{f, path}, err
}

// commit closes the file and gives it its name.
func (f *atomicFile) commit() error {
	err := f.Close()
	if err == nil && f.final != "" {
		if err = os.Rename(f.Name(), f.final); err == nil {
			f.final = ""
		}
	}
	return err
}

// discard removes the file, unless it has been committed.
func (f *atomicFile) discard() {
	_ = f.Close() // its content no longer matters
	if f.final != "" {
		_ = os.Remove(f.Name()) // the failure that led here is the one to report
	}
}
