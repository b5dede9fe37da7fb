package main

import (
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/tweenmill/tweenmill/internal/cli"
)

// stepsPerJob is the resolution of the progress bar.
const stepsPerJob = 1000

// console is standard error: whole lines from any goroutine, above one progress bar.
type console struct {
	stderr io.Writer
	quiet  bool

	mu       sync.Mutex
	progress *mpb.Progress
	bar      *mpb.Bar
}

func isTerminal(w io.Writer) bool {
	if out, ok := w.(*standardOutput); ok {
		return out.terminal
	}
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (c *console) print(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	to := c.stderr
	if c.progress != nil {
		to = c.progress
	}
	fmt.Fprintln(to, cli.Printable(fmt.Sprintf(format, args...)))
}

// say prints what --quiet leaves out.
func (c *console) say(format string, args ...any) {
	if !c.quiet {
		c.print(format, args...)
	}
}

func (c *console) warn(text string) { c.print("warning: %s", text) }
func (c *console) fail(err error)   { c.print("error: %v", err) }

// startBar shows a bar for some jobs, if standard error is a terminal.
func (c *console) startBar(label string, jobs int) {
	if c.quiet || !isTerminal(c.stderr) {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progress = mpb.New(mpb.WithOutput(c.stderr), mpb.WithWidth(40))
	// One step is held back, so that the bar stays until stopBar.
	c.bar = c.progress.AddBar(int64(jobs)*stepsPerJob+1,
		mpb.PrependDecorators(decor.Name(fmt.Sprintf("%.30s ", cli.Printable(label)))),
		mpb.AppendDecorators(decor.Percentage(decor.WC{W: 5}), decor.Elapsed(decor.ET_STYLE_GO, decor.WC{W: 6})))
}

// meter returns a function that sets how far one job is, from 0 to 1.
func (c *console) meter() func(share float64) {
	shown := 0
	return func(share float64) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if steps := int(share * stepsPerJob); c.bar != nil && steps > shown {
			c.bar.IncrBy(steps - shown)
			shown = steps
		}
	}
}

func (c *console) stopBar() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.progress != nil {
		c.bar.Abort(true)
		c.progress.Wait()
		c.progress, c.bar = nil, nil
	}
}
