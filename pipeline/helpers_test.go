package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/schemas"
)

func TestMain(m *testing.M) {
	status := rig.Main(m)
	if err := goleak.Find(); err != nil && status == 0 {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

// countSpec asks the kind "count" for the numbers from the sum of its inputs upward.
type countSpec struct {
	schemas.Envelope
	Parts int `json:"parts,omitzero"`
	Rows  int `json:"rows,omitzero"`  // in a part
	Share int `json:"share,omitzero"` // parts in a share
	// Extra is the number of parts in a second table.
	Extra   int    `json:"extra,omitzero"`
	Padding string `json:"padding,omitzero"` // comes back in the notes of each share
}

// counter is that kind. It records the parts that it makes.
type counter struct {
	// before is called before each part, and with -1 before planning.
	before func(ctx context.Context, name string, part int) error

	mu   sync.Mutex
	made map[string][]int
}

func (*counter) Name() string { return "count" }

func (c *counter) parts(name string) []int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return append([]int(nil), c.made[name]...)
}

func (c *counter) Plan(ctx context.Context, req Request) (Plan, error) {
	p := &countPlan{counter: c}
	if err := schemas.DecodeSpec(req.Spec, &p.countSpec); err != nil {
		return nil, err
	}
	p.Parts, p.Rows = max(1, p.Parts), max(1, p.Rows)
	for _, table := range req.Inputs {
		for _, v := range column.Floats(table.Column(0)) {
			p.first += v
		}
	}
	if c.before != nil {
		return p, c.before(ctx, p.countSpec.Name, -1)
	}
	return p, nil
}

type countPlan struct {
	*counter
	countSpec
	first float64
}

func (p *countPlan) Tables() []TablePlan {
	if p.Extra > 0 {
		return []TablePlan{{schemas.MainTable, p.Parts}, {"extra", p.Extra}}
	}
	return []TablePlan{{schemas.MainTable, p.Parts}}
}

func (p *countPlan) Shares() (ends []int) {
	for end := p.Share; end > 0 && end < p.Parts; end += p.Share {
		ends = append(ends, end)
	}
	return append(ends, p.Parts+p.Extra)
}

func (p *countPlan) WritePart(ctx context.Context, part int, w io.Writer) (int64, error) {
	if p.before != nil {
		if err := p.before(ctx, p.countSpec.Name, part); err != nil {
			return 0, err
		}
	}
	p.mu.Lock()
	if p.made == nil {
		p.made = map[string][]int{}
	}
	p.made[p.countSpec.Name] = append(p.made[p.countSpec.Name], part)
	p.mu.Unlock()
	values := make([]float64, p.Rows)
	for i := range values {
		values[i] = p.first + float64(part*p.Rows+i)
	}
	return int64(p.Rows), numbers(values...).Encode(w)
}

func (p *countPlan) Notes(_ context.Context, first, end int) (json.RawMessage, error) {
	return json.Marshal(fmt.Sprintf("%d-%d%s", first, end, p.Padding))
}

func (p *countPlan) Report(notes []json.RawMessage) (any, error) {
	return map[string]any{"notes": notes}, nil
}

func numbers(values ...float64) schemas.Table {
	schema := arrow.NewSchema([]arrow.Field{{Name: "n", Type: arrow.PrimitiveTypes.Float64}}, nil)
	data := column.NewData(arrow.PrimitiveTypes.Float64, len(values), 0, [][]byte{nil, arrow.GetBytes(values)}, nil)
	return schemas.Table{Schema: schema, Batches: []arrow.Record{array.NewRecord(schema, []arrow.Array{array.MakeFromData(data)}, int64(len(values)))}}
}

// ones returns an input whose sum is n.
func ones(n int) map[string]schemas.Table {
	values := make([]float64, n)
	for i := range values {
		values[i] = 1
	}
	return map[string]schemas.Table{schemas.MainTable: numbers(values...)}
}

func named(name string) schemas.Envelope { return schemas.Envelope{Name: name} }

// gate holds the parts of one job back, from some part on, until it is opened.
type gate struct {
	name    string
	from    int
	reached chan struct{}
	opened  chan struct{}
	open    func()
	once    sync.Once
}

func newGate(name string, from int) *gate {
	g := &gate{name: name, from: from, reached: make(chan struct{}), opened: make(chan struct{})}
	g.open = sync.OnceFunc(func() { close(g.opened) })
	return g
}

func (g *gate) before(ctx context.Context, name string, part int) error {
	if name != g.name || part < g.from {
		return nil
	}
	g.once.Do(func() { close(g.reached) })
	select {
	case <-g.opened:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// site is a broker with a client, to which a test adds workers.
type site struct {
	*testing.T
	ctx    context.Context
	url    string
	nc     *nats.Conn
	client *Client
	q      *queue
}

// onEachBroker runs a test on the embedded broker and on the system's nats-server.
func onEachBroker(t *testing.T, test func(s *site)) {
	t.Parallel()
	t.Run("embedded", func(t *testing.T) {
		t.Parallel()
		test(embeddedSite(t))
	})
	t.Run("system", func(t *testing.T) {
		t.Parallel()
		test(newSite(t, rig.StartServer(t, rig.SystemServer(t), "").URL()))
	})
}

func embeddedSite(t *testing.T) *site {
	broker := must(StartBroker(BrokerConfig{Listen: "127.0.0.1:0", Data: t.TempDir()}))
	t.Cleanup(broker.Close)
	return newSite(t, broker.URL())
}

func newSite(t *testing.T, url string) *site {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	s := &site{T: t, ctx: ctx, url: url, nc: must(Connect(Connection{URL: url}))}
	t.Cleanup(s.nc.Close)
	s.client = must(NewClient(ctx, s.nc, ClientConfig{}))
	t.Cleanup(s.client.Close)
	s.q = s.client.q
	return s
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type testWorker struct {
	*Worker
	handBack func()
	stopped  chan struct{}
}

func (s *site) work(kind Kind, config WorkerConfig) *testWorker { return s.workAt(s.url, kind, config) }

func (s *site) workAt(url string, kind Kind, config WorkerConfig) *testWorker {
	config.Kinds, config.Logger = []Kind{kind}, slog.New(slog.NewTextHandler(s.Output(), nil))
	nc := must(Connect(Connection{URL: url}))
	ctx, cancel := context.WithCancel(s.ctx)
	w := &testWorker{must(NewWorker(ctx, nc, config)), cancel, make(chan struct{})}
	go func() {
		defer close(w.stopped)
		defer nc.Close()
		_ = w.Run(ctx)
	}()
	s.Cleanup(func() {
		cancel()
		<-w.stopped
	})
	rig.Eventually(s, "the worker", w.Ready)
	return w
}

// workOverLink starts a worker whose connection the test can stall or cut.
func (s *site) workOverLink(kind Kind, config WorkerConfig) (*testWorker, *rig.Link) {
	link := rig.NewLink(s, strings.TrimPrefix(s.url, "nats://"), 0)
	return s.workAt(link.URL(), kind, config), link
}

// kill ends a worker with no word to the broker.
func (w *testWorker) kill() {
	w.q.nc.Close()
	w.handBack()
	<-w.stopped
}

func (s *site) submit(spec countSpec, inputs map[string]schemas.Table) string {
	s.Helper()
	id, err := s.client.Submit(s.ctx, Job{Kind: "count", Spec: spec, Inputs: inputs})
	if err != nil {
		s.Fatal(err)
	}
	return id
}

// expectCount fetches a result, which must be rows numbers from first on.
func (s *site) expectCount(id string, first float64, rows int) *Status {
	s.Helper()
	next := first
	status, err := s.client.Fetch(s.ctx, id, func(p Part) error {
		table, err := p.Decode()
		if err != nil {
			return err
		}
		for _, v := range column.Floats(table.Column(0)) {
			if v != next {
				return fmt.Errorf("part %d of %s has %v where %v belongs", p.Index, p.Table, v, next)
			}
			next++
		}
		return nil
	})
	if err != nil || next != first+float64(rows) {
		s.Fatalf("job %s: %v rows of %d, error %v", id, next-first, rows, err)
	}
	return status
}

func (s *site) expectFailure(id string, code schemas.Code, words string) *Status {
	s.Helper()
	status, err := s.client.Fetch(s.ctx, id, func(Part) error { return nil })
	expectCode(s.T, err, code, words)
	return status
}

func expectCode(t *testing.T, err error, code schemas.Code, words string) {
	t.Helper()
	if fault, ok := errors.AsType[*schemas.Error](err); !ok || fault.Code != code || !strings.Contains(fault.Message, words) {
		t.Fatalf("got %v (%+v); want the code %s and the words %q", err, fault, code, words)
	}
}

func (s *site) count(stream, filter string) int {
	return len(must(s.q.subjects(s.ctx, stream, filter)))
}

func (s *site) storedParts(id string) int { return s.count(s.q.resultStream(), s.q.parts(id)) }
func (s *site) storedObjects() int        { return s.count(s.q.objectStream(), ">") }

func (s *site) expectEmptyQueue() {
	s.Helper()
	rig.Eventually(s, "an empty queue", func() bool { return must(s.client.Depth(s.ctx)) == 0 })
}

func (s *site) await(event <-chan struct{}) {
	s.Helper()
	select {
	case <-event:
	case <-s.ctx.Done():
		s.Fatal("timed out")
	}
}
