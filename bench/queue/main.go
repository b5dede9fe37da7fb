// Queue is the two ends of the small-job benchmark.
//
//	queue load URL JOBS CLIENTS   submit and fetch jobs, and print the rate and latencies as JSON
//	queue echo URL SLOTS          be a worker that returns each input as its result
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"log"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/machine"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

// A job is one track of 120 poses, taken to about 240 samples.
const keys, rate = 120, 2000

func main() {
	machine.TuneCollector() // as submit and worker do
	var numbers []int
	for _, arg := range os.Args[min(3, len(os.Args)):] {
		n, err := strconv.Atoi(arg)
		check(err)
		numbers = append(numbers, n)
	}
	if len(numbers) == 0 {
		log.Fatal("usage: queue load URL JOBS CLIENTS | queue echo URL SLOTS")
	}
	nc, err := pipeline.Connect(pipeline.Connection{URL: os.Args[2]})
	check(err)
	client, err := pipeline.NewClient(context.Background(), nc, pipeline.ClientConfig{})
	check(err)
	if os.Args[1] == "echo" {
		echo(nc, numbers[0])
	} else {
		load(client, numbers[0], numbers[len(numbers)-1])
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func load(client *pipeline.Client, jobs, clients int) {
	poses := arrowtest.Poses(keys)
	job := pipeline.Job{Kind: "resample", Spec: schemas.Resample{Rate: rate}, Inputs: map[string]schemas.Table{
		schemas.MainTable: {Schema: poses.Schema(), Batches: []arrow.Record{poses}},
	}}
	latencies := make([]float64, jobs)
	var pool errgroup.Group
	pool.SetLimit(clients)
	start := time.Now()
	for i := range jobs {
		pool.Go(func() error {
			sent := time.Now()
			result, err := client.Run(context.Background(), job)
			if latencies[i] = time.Since(sent).Seconds(); err == nil && result.Tables[schemas.MainTable].Rows() < keys {
				return errors.New("a result is short of rows")
			}
			return err
		})
	}
	check(pool.Wait())
	seconds := time.Since(start).Seconds()
	slices.Sort(latencies)
	check(json.NewEncoder(os.Stdout).Encode(map[string]float64{"rate": float64(jobs) / seconds, "median": latencies[jobs/2], "p99": latencies[jobs*99/100]}))
}

// echo does the least that the contract allows: one part, the status, the acknowledgement.
// It prefetches, and neither reads the job nor guards against repeats.
func echo(nc *nats.Conn, slots int) {
	ctx := context.Background()
	js, err := jetstream.New(nc)
	check(err)
	consumer, err := js.CreateOrUpdateConsumer(ctx, "tweenmill_jobs", jetstream.ConsumerConfig{Durable: "normal", FilterSubject: "tweenmill.jobs.*"})
	check(err)
	var pool errgroup.Group
	pool.SetLimit(slots)
	_, err = consumer.Consume(func(msg jetstream.Msg) {
		pool.Go(func() error {
			id, sum := msg.Headers().Get("Tweenmill-Job"), fmt.Sprintf("%08x", crc32.ChecksumIEEE(msg.Data()))
			_, err := js.PublishMsg(ctx, &nats.Msg{Subject: "tweenmill.results." + id + ".main.00000000", Data: msg.Data(),
				Header: nats.Header{"Tweenmill-Tables": {"main=1"}, "Tweenmill-Checksum": {sum}}})
			check(err)
			_, err = js.Publish(ctx, "tweenmill.status."+id,
				fmt.Appendf(nil, `{"version":1,"job":%q,"state":"done","tables":[{"name":"main","parts":1,"checksums":[%q]}]}`, id, sum))
			check(err)
			check(msg.Ack())
			return nil
		})
	})
	check(err)
	fmt.Println("ready")
	select {}
}
