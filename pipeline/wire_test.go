package pipeline

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/schemas"
)

func encode(table schemas.Table) []byte {
	var b bytes.Buffer
	must(0, table.Encode(&b))
	return b.Bytes()
}

// publish sends a job as a client would that knows only the contract.
func (s *site) publish(id, spec string, body []byte) {
	must(s.q.js.PublishMsg(s.ctx, &nats.Msg{Subject: "tweenmill.jobs.count", Data: body, Header: nats.Header{"Tweenmill-Job": {id}, "Tweenmill-Spec": {spec}}}))
}

// The names and fields here are a promise, so they are spelt out.
func TestContractWithTheClientLibraryAlone(t *testing.T) {
	onEachBroker(t, func(s *site) {
		s.work(new(counter), WorkerConfig{})
		store := must(s.q.js.ObjectStore(s.ctx, "tweenmill_inputs"))
		must(store.PutBytes(s.ctx, "raw.input", encode(ones(400_000)[schemas.MainTable])))
		s.publish("raw", `{"parts": 2, "rows": 3, "inputs": {"main": "raw.input"}}`, nil)

		consumer := must(s.q.js.OrderedConsumer(s.ctx, "tweenmill_results", jetstream.OrderedConsumerConfig{FilterSubjects: []string{"tweenmill.>"}}))
		got := map[string][]byte{}
		for range 3 {
			msg := must(consumer.Next())
			if got[msg.Subject()] = msg.Data(); strings.Contains(msg.Subject(), "status") && len(got) != 3 {
				s.Fatal("the status came before a part")
			}
		}
		var status struct {
			Version    int
			Job, State string
			Tables     []struct {
				Name        string
				Parts, Rows int
				Checksums   []string
			}
		}
		must(0, json.Unmarshal(got["tweenmill.status.raw"], &status))
		first, second := got["tweenmill.results.raw.main.00000000"], got["tweenmill.results.raw.main.00000001"]
		want := fmt.Sprintf("{1 raw done [{main 2 6 [%08x %08x]}]}", crc32.ChecksumIEEE(first), crc32.ChecksumIEEE(second))
		if fmt.Sprint(status) != want || !bytes.Equal(second, encode(numbers(400_003, 400_004, 400_005))) {
			s.Errorf("status %v, want %s", status, want)
		}

		must(s.q.js.Publish(s.ctx, "tweenmill.status.unwanted", []byte(`{"version": 1, "job": "unwanted", "state": "cancelled"}`)))
		s.publish("unwanted", `{}`, nil)
		s.expectEmptyQueue()
		s.expectFailure("unwanted", schemas.CodeCancelled, "cancelled")
		if _, err := s.q.js.Publish(s.ctx, "tweenmill.status.raw", []byte(`{}`)); err == nil || s.storedParts("unwanted") > 0 {
			s.Error("a job took a second status, or a cancelled one ran")
		}

		// The library can read what the client uploads.
		data := bytes.Repeat([]byte("0123456789"), 300_000)
		must(s.q.putObject(s.ctx, "ours", func(w io.Writer) error { _, err := w.Write(data); return err }))
		if !bytes.Equal(must(store.GetBytes(s.ctx, "ours")), data) {
			s.Error("the object differs")
		}
	})
}

func TestMalformedJobsEachGetAStatus(t *testing.T) {
	onEachBroker(t, func(s *site) {
		s.work(new(counter), WorkerConfig{})
		good := encode(numbers(1))
		for i, c := range []struct {
			spec  string
			body  []byte
			code  schemas.Code
			words string
		}{
			{`{`, good, schemas.CodeBadSpec, "not valid JSON"},
			{`[]`, good, schemas.CodeBadSpec, "JSON object"},
			{`{"part_bytes": 99999999}`, good, schemas.CodeBadSpec, "max_payload"},
			{`{"inputs": {"main": "absent"}}`, nil, schemas.CodeBadInput, "no object"},
			{`{"inputs": {"main": ">"}}`, nil, schemas.CodeBadInput, "no object"},
			{`{}`, good[:len(good)-8], schemas.CodeBadInput, "cut"},
			{`{}`, []byte(`{"a":1}`), schemas.CodeBadInput, "Arrow"},
			{`{}`, make([]byte, s.nc.MaxPayload()-100), schemas.CodeBadInput, "Arrow"}, // no room for another header
		} {
			id := fmt.Sprint("bad", i)
			s.publish(id, c.spec, c.body)
			s.expectFailure(id, c.code, c.words)
			s.expectFailure(must(s.client.Retry(s.ctx, "bad0")), schemas.CodeBadSpec, "not valid JSON")
		}

		s.publish("own", `{}`, good)
		s.expectCount("own", 1, 1)
		s.publish("own", `{ }`, good)
		s.publish("own", `{}`, encode(numbers(2)))
		s.publish("own.>", `{}`, good)
		s.publish("", `{}`, good)
		s.expectEmptyQueue()
		s.expectCount("own", 1, 1)
		rejected := map[schemas.Code]int{}
		for _, status := range must(s.client.List(s.ctx)) {
			if strings.HasPrefix(status.Job, "rejected-") {
				rejected[status.Error.Code]++
			}
		}
		if len(rejected) != 2 || rejected[schemas.CodeIDConflict] != 1 || rejected[schemas.CodeBadSpec] != 2 {
			s.Errorf("rejected: %v", rejected)
		}
	})
}

func TestSweeping(t *testing.T) {
	onEachBroker(t, func(s *site) {
		queued, cancelled := s.submit(countSpec{}, ones(300_000)), s.submit(countSpec{}, ones(300_001))
		must(s.client.Cancel(s.ctx, cancelled))
		must(s.q.putObject(s.ctx, "never-used", numbers(1).Encode))
		must(s.q.put(s.ctx, &nats.Msg{Subject: s.q.chunks("unfinished"), Data: []byte("x")}))
		_, _, err := s.q.claim(s.ctx, &message{id: "never-sent", kind: "count"}, "")
		must(0, err)

		if n := must(s.q.sweep(s.ctx, time.Now().Add(-time.Hour))); n != 0 {
			s.Errorf("%d things were swept before their time", n)
		}
		if n := must(s.q.sweep(s.ctx, time.Now().Add(time.Hour))); n != 3 || s.storedObjects() != 4 || len(must(s.client.List(s.ctx))) != 2 {
			s.Errorf("%d things were swept, and %d subjects of inputs are left", n, s.storedObjects())
		}
		must(s.q.putObject(s.ctx, "never-used", numbers(1).Encode))
		s.work(new(counter), WorkerConfig{sweepGrace: 300 * time.Millisecond})
		s.expectCount(queued, 300_000, 1)
		rig.Eventually(s, "the worker to sweep", func() bool { return s.storedObjects() == 2 })
		s.expectCount(must(s.client.Retry(s.ctx, cancelled)), 300_001, 1)
	})
}

func TestStreamsThatCouldLoseJobsAreRefused(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	config := must(s.q.js.Stream(s.ctx, s.q.jobStream())).CachedInfo().Config
	config.Discard = jetstream.DiscardOld
	must(s.q.js.UpdateStream(s.ctx, config))
	if _, err := NewClient(s.ctx, s.nc, ClientConfig{}); err == nil || !strings.Contains(err.Error(), "could lose jobs") {
		t.Error(err)
	}
	must(NewClient(s.ctx, s.nc, ClientConfig{Queue: QueueConfig{Prefix: "other"}})).Close()
}

// A delivery that is put off for an hour, with no fault on record, is as good as lost.
func TestStrandedJobsAreRescued(t *testing.T) {
	onEachBroker(t, func(s *site) {
		config := WorkerConfig{AckWait: time.Second, retryDelay: time.Millisecond}
		first := s.work(new(counter), config)
		first.handBack()
		s.await(first.stopped)
		finished, unfinished := s.submit(countSpec{}, ones(300_000)), s.submit(countSpec{}, ones(300_001))
		must(s.q.finish(s.ctx, &Status{Job: finished, State: Done}))
		for range 2 {
			must(0, must(must(s.q.js.Consumer(s.ctx, s.q.jobStream(), "normal")).Next()).NakWithDelay(time.Hour))
		}
		g := newGate("held", 0)
		kind := &counter{before: g.before}
		s.work(kind, config)
		held := s.submit(countSpec{Envelope: named("held")}, nil)
		s.expectCount(unfinished, 300_001, 1)
		time.Sleep(4 * config.AckWait)
		g.open()
		s.expectCount(held, 0, 1)
		s.expectEmptyQueue()
		if queued := must(s.q.state(s.ctx, s.q.jobStream())).LastSeq; queued != 4 || s.storedObjects() != 0 {
			s.Errorf("%d messages were queued, where one job needed a second; %d subjects of inputs are left", queued, s.storedObjects())
		}
	})
}
