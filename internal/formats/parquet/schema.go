package parquet

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc"
	"github.com/tweenmill/tweenmill/internal/column"
)

// A node ties an Arrow field to the leaves that store it.
//
// Parquet stores each leaf as a flat list of entries with two levels (Melnik et
// al., "Dremel: Interactive Analysis of Web-Scale Datasets"). The definition level
// counts the optional and repeated elements on the leaf's path that are present;
// the repetition level says which repeated element the entry continues, 0 for a new row.
type node struct {
	field    arrow.Field
	children []*node
	slot     slot
	def      byte    // the definition level from which the value is not null
	leaf     int     // the index of the first leaf at or below the node
	element  element // of a leaf
}

// A slot holds the levels of the innermost list around a node, or zeros. An entry
// starts a value of the node, perhaps null, if it reaches that list's elements and
// continues no deeper list.
type slot struct{ def, rep byte }

func (s slot) starts(def, rep byte) bool { return def >= s.def && rep <= s.rep }

// A schemaReader turns the footer's elements into nodes.
type schemaReader struct {
	elements []element
	leaves   []*node
}

var errBadSchema = damaged("the Parquet schema is invalid")

// place is where in the schema an element lies.
type place struct {
	slot  slot
	def   byte
	depth int
}

// inList returns the place of the elements of a list at p.
func (p place) inList() place {
	return place{slot{p.def + 1, p.slot.rep + 1}, p.def + 1, p.depth + 1}
}

func (s *schemaReader) next() (element, error) {
	if len(s.elements) == 0 {
		return element{}, errBadSchema
	}
	e := s.elements[0]
	s.elements = s.elements[1:]
	if e.children < 0 || e.children > len(s.elements) || e.repetition < required || e.repetition > repeated ||
		!utf8.ValidString(e.name) {
		return e, errBadSchema
	}
	return e, nil
}

// columns reads the whole schema. Hints are the fields of the embedded Arrow schema.
func (s *schemaReader) columns(hints []arrow.Field) ([]*node, error) {
	root, err := s.next()
	if err != nil {
		return nil, err
	}
	nodes, err := s.children(root, place{}, hints, true)
	if err == nil && len(s.elements) > 0 {
		err = errBadSchema
	}
	return nodes, err
}

// children reads the elements of a group. A hint applies to the child at its
// position, and if byName, only if their names agree.
func (s *schemaReader) children(group element, at place, hints []arrow.Field, byName bool) ([]*node, error) {
	var nodes []*node
	for i := range group.children {
		e, err := s.next()
		if err != nil {
			return nil, err
		}
		var hint arrow.Field
		if i < len(hints) && (!byName || hints[i].Name == e.name) {
			hint = hints[i]
		}
		n, err := s.node(e, at, hint)
		if err != nil && at.depth == 0 {
			return nil, fmt.Errorf("column %.100q: %w", e.name, err)
		} else if err != nil {
			return nil, err
		}
		nodes = append(nodes, n)
	}
	return nodes, nil
}

func (s *schemaReader) node(e element, at place, hint arrow.Field) (n *node, err error) {
	if at.depth >= arrowipc.MaxDepth-1 {
		return nil, errors.New("its type nests too deeply; flatten or drop the column")
	}
	if e.repetition == optional {
		at.def++
	}
	if dict, ok := hint.Type.(*arrow.DictionaryType); ok {
		hint = arrow.Field{Type: dict.ValueType}
	}
	n = &node{slot: at.slot, def: at.def, leaf: len(s.leaves)}
	n.field = arrow.Field{Name: e.name, Nullable: e.repetition == optional, Metadata: hint.Metadata}
	switch {
	case e.repetition == repeated: // By itself, a list of required values.
		e.repetition = required
		err = s.list(n, e, at, hint.Type)
	case e.children == 0:
		n.element, s.leaves = e, append(s.leaves, n)
		n.field.Type, err = leafType(e, hint.Type)
	case e.logical.kind == logicalList || e.logical.kind == logicalMap:
		err = s.annotatedList(n, e, at, hint.Type)
	default:
		at.depth++
		n.children, err = s.children(e, at, column.Children(hint.Type), false)
		n.field.Type = arrow.StructOf(fieldsOf(n.children)...)
	}
	return n, err
}

func fieldsOf(nodes []*node) []arrow.Field {
	fields := make([]arrow.Field, len(nodes))
	for i, n := range nodes {
		fields[i] = n.field
	}
	return fields
}

// annotatedList reads a group marked as a list or a map. Its one child is repeated.
// In a standard list that child wraps the element; in a map, and in the lists of
// older writers, it is the element.
func (s *schemaReader) annotatedList(n *node, group element, at place, hint arrow.DataType) error {
	e, err := s.next()
	if err != nil || group.children != 1 || e.repetition != repeated {
		return errBadSchema
	}
	isMap := group.logical.kind == logicalMap && e.children == 2
	if e.repetition = required; isMap {
		e.logical = logical{}
	} else if e.children == 1 && e.name != "array" && e.name != group.name+"_tuple" {
		if e, err = s.next(); err != nil {
			return err
		}
	}
	if err := s.list(n, e, at, hint); err != nil || !isMap {
		return err
	}
	entries := n.children[0]
	m := arrow.MapOf(entries.children[0].field.Type, entries.children[1].field.Type)
	n.field.Type, entries.field.Type = m, m.Elem()
	return nil
}

// list makes n a list of e.
func (s *schemaReader) list(n *node, e element, at place, hint arrow.DataType) error {
	var elemHint arrow.Field
	if list, ok := hint.(arrow.ListLikeType); ok {
		elemHint = list.ElemField()
	}
	elem, err := s.node(e, at.inList(), elemHint)
	if err != nil {
		return err
	}
	elem.field.Name = "item"
	n.children, n.field.Type = []*node{elem}, arrow.ListOfField(elem.field)
	if fixed, ok := hint.(*arrow.FixedSizeListType); ok {
		n.field.Type = arrow.FixedSizeListOfField(fixed.Len(), elem.field)
	}
	return nil
}
