// Package schemas defines what crosses the queue: the keyframe table, the job
// spec, the report and the errors, with checked decoding and encoding.
package schemas
