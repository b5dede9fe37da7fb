// Package examples holds small motion files to try tweenmill on. They are synthetic:
// the command in ./generate writes them.
package examples

//go:generate go run ./generate
