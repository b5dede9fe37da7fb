//go:build !amd64 || noasm

package kernels

func vectorLevels() []*level { return nil }
