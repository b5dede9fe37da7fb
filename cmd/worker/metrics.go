package main

import (
	"context"
	"math"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tweenmill/tweenmill/pipeline"
)

// metrics counts the jobs that this worker finishes.
type metrics struct {
	kinds                       map[string]bool
	registry                    *prometheus.Registry
	jobs, failures, rows, bytes *prometheus.CounterVec
	run, latency                *prometheus.HistogramVec
}

func newMetrics(kinds []pipeline.Kind) *metrics {
	m := &metrics{kinds: map[string]bool{}, registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return promauto.With(m.registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	histogram := func(name, help string) *prometheus.HistogramVec {
		buckets := prometheus.ExponentialBuckets(0.001, 3, 16) // a millisecond to four hours
		return promauto.With(m.registry).NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{"kind"})
	}
	m.jobs = counter("tweenmill_jobs_total", "Jobs that this worker gave a final status.", "kind", "state")
	m.failures = counter("tweenmill_job_failures_total", "Failed jobs, by the error's code.", "code")
	m.rows = counter("tweenmill_result_rows_total", "Rows in the results of finished jobs.", "kind")
	m.bytes = counter("tweenmill_result_bytes_total", "Bytes in the results of finished jobs.", "kind")
	m.run = histogram("tweenmill_job_run_seconds", "Time from taking a job to its final status.")
	m.latency = histogram("tweenmill_job_latency_seconds", "Time from queueing a job to its final status.")
	for _, kind := range kinds {
		m.kinds[kind.Name()] = true
		// These start at zero, so that the first job shows as an increase.
		m.jobs.WithLabelValues(kind.Name(), string(pipeline.Done))
		m.jobs.WithLabelValues(kind.Name(), string(pipeline.Failed))
		m.rows.WithLabelValues(kind.Name())
		m.bytes.WithLabelValues(kind.Name())
	}
	return m
}

func (m *metrics) observe(status *pipeline.Status) {
	kind := status.Kind
	if status.Error != nil {
		m.failures.WithLabelValues(string(status.Error.Code)).Inc()
	}
	if !m.kinds[kind] {
		kind = "unknown" // senders must not be able to add series
	}
	m.jobs.WithLabelValues(kind, string(status.State)).Inc()
	m.run.WithLabelValues(kind).Observe(status.RunSeconds)
	m.latency.WithLabelValues(kind).Observe(max(0, status.Finished.Sub(status.Submitted).Seconds()))
	for _, table := range status.Tables {
		m.rows.WithLabelValues(kind).Add(float64(table.Rows))
		m.bytes.WithLabelValues(kind).Add(float64(table.Bytes))
	}
}

// handler adds the gauges that are read at each scrape, and serves all the metrics.
func (m *metrics) handler(worker *pipeline.Worker, client *pipeline.Client) http.Handler {
	gauge := func(name, help string, read func() float64) {
		promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, read)
	}
	gauge("tweenmill_queue_depth", "Jobs queued or running, on all workers; NaN if the broker does not answer.", func() float64 {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		depth, err := client.Depth(ctx)
		if err != nil {
			return math.NaN()
		}
		return float64(depth)
	})
	gauge("tweenmill_jobs_running", "Jobs that this worker holds.", func() float64 { return float64(len(worker.Info().Jobs)) })
	gauge("tweenmill_slots", "Jobs that this worker can hold.", func() float64 { return float64(worker.Info().Slots) })
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
