package bvh

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/formats/text"
	"github.com/tweenmill/tweenmill/schemas"
)

// poseColumns name the values of a pose.
var poseColumns = slices.Concat(text.PoseColumns, scaleColumns)

// writer spools the samples track by track, and writes the file when it closes.
type writer struct {
	out      io.Writer
	warn     func(string)
	columns  text.Selection
	skeleton *skeleton
	flat     bool           // the skeleton is made up, and grows with the tracks
	joints   map[string]int // by track
	stride   int            // the values of a sample that are spooled
	spool    spool
	grid     grid

	order   map[int]int64 // each finished or current joint's place in the spool
	widened []string
	frames  int64 // in each track, once the first is finished

	current int // the joint whose rows are arriving, or -1
	track   string
	frame   int64
	encoder encoder
}

func newWriter(out io.Writer, schema *arrow.Schema, opts format.WriteOptions) (format.Writer, error) {
	w := &writer{
		out: out, warn: opts.Warn, joints: map[string]int{}, order: map[int]int64{},
		current: -1, stride: 6, spool: spool{limit: spoolValues},
	}
	var err error
	if w.columns, err = text.Select(schema, poseColumns, "BVH", opts.Warn); err != nil {
		return nil, err
	}
	count := func(from, to int) int {
		return len(slices.DeleteFunc(slices.Clone(w.columns.Floats[from:to]), func(i int) bool { return i < 0 }))
	}
	if n := count(3, 7); n%4 != 0 || count(0, 7) == 0 {
		return nil, fmt.Errorf("BVH needs positions (x, y, z) or rotations (qw, qx, qy, qz): %s", text.UseTable)
	}
	if count(7, 10) > 0 {
		w.stride = 9
	}
	text.WarnOfUnit(schema, "BVH", opts.Warn)
	encoded, ok := schema.Metadata().GetValue(schemas.SkeletonKey)
	if !ok {
		w.skeleton, w.flat = new(skeleton), true
		return w, nil
	}
	if w.skeleton, err = decodeSkeleton(encoded); err != nil {
		return nil, fmt.Errorf("the skeleton in the metadata %s is damaged: %w: start again from the BVH file, or %s", schemas.SkeletonKey, err, text.UseTable)
	}
	if w.skeleton.scaled() {
		w.stride = 9
	}
	for i := range w.skeleton.Joints {
		w.joints[w.skeleton.Joints[i].Track] = i
	}
	return w, nil
}

func (w *writer) Write(batch arrow.Record) error {
	if batch.NumRows() == 0 {
		return nil
	}
	times, values, track := batch.Column(w.columns.Time), w.columns.Values(batch), w.columns.Tracks(batch)
	elapsed := w.grid.elapsed(times)
	at := func(row int) string {
		when, _ := text.NewPrinter(times)
		if w.columns.Track < 0 {
			return fmt.Sprintf("time %s", when(nil, row))
		}
		return fmt.Sprintf("track %s at time %s", text.Show(w.track), when(nil, row))
	}
	var name []byte
	for row := range int(batch.NumRows()) {
		if name = track(name[:0], row); w.current < 0 || string(name) != w.track {
			if err := w.startTrack(string(name)); err != nil {
				return err
			}
		}
		if times.IsNull(row) || !w.grid.fits(w.frame, elapsed(row)) {
			return fmt.Errorf("BVH needs evenly spaced times that all tracks share, and %s is off that grid: "+
				"use --rate on tracks that span the same times, or %s", at(row), text.UseTable)
		}
		p, err := w.pose(values, row)
		if err != nil {
			return fmt.Errorf("%s %w", at(row), err)
		}
		s := w.encoder.encode(&p)
		for kind := range w.stride / 3 {
			if err := w.spool.append(s[kind][:]); err != nil {
				return err
			}
		}
		w.frame++
	}
	return nil
}

// pose returns a row's values, and the joint's own for columns that are absent.
func (w *writer) pose(values []*array.Float64, row int) (pose, error) {
	offset := w.encoder.rest[position]
	p := pose{offset[0], offset[1], offset[2], 1, 0, 0, 0, 1, 1, 1}
	for k, column := range values {
		if column == nil {
			continue
		}
		if !text.Finite(column, row) {
			return p, fmt.Errorf("has no value for %s, and BVH cannot mark missing values: fill the gap, or %s", poseColumns[k], text.UseTable)
		}
		p[k] = column.Value(row)
	}
	if [4]float64(p[3:7]) == [4]float64{} {
		return p, errors.New("has a zero quaternion, which is no rotation: correct it")
	}
	return p, nil
}

func (w *writer) startTrack(name string) error {
	if err := w.finishTrack(); err != nil {
		return err
	}
	i, known := w.joints[name]
	if !known && w.flat {
		i, w.joints[name] = len(w.skeleton.Joints), len(w.skeleton.Joints)
		w.skeleton.Joints = append(w.skeleton.Joints, freeJoint(name))
	} else if !known {
		return fmt.Errorf("track %s is not a joint of the skeleton: rename or remove it, or %s", text.Show(name), text.UseTable)
	}
	if _, again := w.order[i]; again {
		return fmt.Errorf("the rows of track %s are not together: sort them by track, then time", text.Show(name))
	}
	w.order[i] = int64(len(w.order))
	w.current, w.track, w.frame, w.encoder = i, name, 0, newEncoder(&w.skeleton.Joints[i])
	return nil
}

func (w *writer) finishTrack() error {
	if w.current < 0 {
		return nil
	}
	if w.frames == 0 {
		w.frames = w.frame
	}
	if w.frame != w.frames {
		return fmt.Errorf("BVH needs the same times in all tracks, but %s has %d samples and those before it have %d: "+
			"trim the tracks to one span, or %s", text.Show(w.track), w.frame, w.frames, text.UseTable)
	}
	for kind, lacking := range w.encoder.lacks {
		if lacking {
			w.skeleton.Joints[w.current].widen(kind)
		}
	}
	if w.encoder.lacks != [3]bool{} && !w.flat {
		w.widened = append(w.widened, w.track)
	}
	return nil
}

func (w *writer) Abort() { w.spool.discard() }
