package pipeline

import "errors"

// Errors to match with errors.Is. A job's own failure is a *schemas.Error.
var (
	// ErrUnreachable: the broker did not answer in time, or refused the connection.
	ErrUnreachable = errors.New("the broker is unreachable")
	// ErrFull: the queue or the broker's storage is at its limit. Nothing was dropped.
	ErrFull = errors.New("the queue is full")
	// ErrUnknownJob: the broker knows no job with that id, or no longer does.
	ErrUnknownJob = errors.New("no such job")
	// ErrDamagedResult: a part is missing or does not match its checksum.
	ErrDamagedResult = errors.New("the stored result is damaged or has begun to expire")
)
