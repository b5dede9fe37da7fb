// Submit runs motion files through tweenmill and writes the results. See `submit --help`.
package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/tweenmill/tweenmill/internal/cli"
	"github.com/tweenmill/tweenmill/internal/machine"
)

// command is one run of the program.
type command struct {
	stdin  io.Reader
	stdout io.Writer
	*console
}

var subcommands = map[string]func(*command, context.Context, []string) error{
	"status":  (*command).status,
	"fetch":   (*command).fetch,
	"cancel":  (*command).cancel,
	"retry":   (*command).retry,
	"list":    (*command).list,
	"watch":   (*command).watch,
	"methods": (*command).methods,
	"inspect": (*command).inspect,
}

func main() {
	machine.TuneCollector()
	ctx, interrupt := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		<-signals
		signal.Stop(signals) // a second one ends the process at once
		interrupt(cli.ErrInterrupted)
	}()
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := &command{stdin, stdout, &console{stderr: stderr}}
	do := (*command).submit
	if len(args) > 0 && args[0] == "help" {
		args = append(args[1:], "--help")
	}
	if len(args) > 0 && subcommands[args[0]] != nil {
		do, args = subcommands[args[0]], args[1:]
	}
	err := do(c, ctx, args)
	c.stopBar()
	if _, told := errors.AsType[reported](err); err != nil && !told && !errors.Is(err, pflag.ErrHelp) {
		c.fail(err)
	}
	return cli.ExitStatus(err)
}

// reported is an error that has been printed, and now only decides the exit status.
type reported struct{ error }

func (r reported) Unwrap() error { return r.error }
