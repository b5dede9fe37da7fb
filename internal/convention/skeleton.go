package convention

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"
)

// object is a JSON object whose members pass through unless they are edited.
type object map[string]json.RawMessage

// edit changes the member of that name, if there is one.
func edit[T any](o object, name string, change func(*T) error) error {
	if o[name] == nil {
		return nil
	}
	var value T
	err := json.Unmarshal(o[name], &value)
	if err == nil {
		err = change(&value)
	}
	if err == nil {
		o[name], err = json.Marshal(value)
	}
	return err
}

// skeleton converts the value of schemas.SkeletonKey. The axes of every joint
// turn with the world's, so each local pose changes just as a world pose does.
func (c change) skeleton(encoded string) (string, error) {
	var root object
	if err := json.Unmarshal([]byte(encoded), &root); err != nil {
		return "", err
	}
	if root["joints"] == nil {
		return "", errors.New("it has no joints")
	}
	err := edit(root, "joints", func(joints *[]object) (err error) {
		for _, joint := range *joints {
			err = cmp.Or(err, edit(joint, "offset", c.point), edit(joint, "end_sites", c.points), edit(joint, "channels", c.channels))
		}
		return err
	})
	if err != nil {
		return "", err
	}
	converted, err := json.Marshal(root)
	return string(converted), err
}

func (c change) point(p *[3]float64) error {
	for i, v := range *p {
		axis, factor := c.apply(quantities[positionColumns[i]])
		p[axis-'x'] = factor.of(v) + 0
	}
	return nil
}

func (c change) points(points *[][3]float64) (err error) {
	for i := range *points {
		err = cmp.Or(err, c.point(&(*points)[i]))
	}
	return err
}

// channels renames a joint's channels after their new axes. So a hinge keeps its
// one channel, and Euler angles stay as far from gimbal lock as they were. The
// order of positions and scales means nothing, and stays the one readers expect.
func (c change) channels(names *[]string) error {
	before := slices.Clone(*names)
	for i, name := range before {
		if c.up == 0 || name == "" {
			continue
		}
		other := swapYZ.Replace(name[:1]) + name[1:]
		if strings.EqualFold(name[1:], "rotation") || !slices.Contains(before, other) {
			(*names)[i] = other
		}
	}
	return nil
}

var swapYZ = strings.NewReplacer("Y", "Z", "Z", "Y", "y", "z", "z", "y")
