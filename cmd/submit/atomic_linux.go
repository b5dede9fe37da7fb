package main

import (
	"golang.org/x/sys/unix"
)

// WriteAll makes the file an arrowipc.Gatherer. What one call of the system leaves,
// as it may on a pipe, goes the usual way.
func (f *atomicFile) WriteAll(pieces [][]byte) error {
	const mostPieces = 1024 // IOV_MAX
	conn, err := f.SyscallConn()
	if err != nil {
		return err
	}
	done := 0
	err = conn.Control(func(fd uintptr) {
		done, _ = unix.Writev(int(fd), pieces[:min(len(pieces), mostPieces)]) // Write meets any lasting error again
	})
	for _, piece := range pieces {
		skip := min(max(done, 0), len(piece))
		if done -= skip; skip < len(piece) && err == nil {
			_, err = f.Write(piece[skip:])
		}
	}
	return err
}
