package rig

import (
	"net"
	"sync"
	"testing"
	"time"
)

// Link forwards connections to a server, and can cut or stall them.
type Link struct {
	listener net.Listener
	delay    time.Duration

	mu               sync.Mutex
	conns            map[net.Conn]bool
	stalled, stopped bool
}

// NewLink returns a link to a loopback address, which holds each read back by a delay.
func NewLink(t testing.TB, target string, delay time.Duration) *Link {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := &Link{listener: listener, delay: delay, conns: map[net.Conn]bool{}}
	var running sync.WaitGroup
	running.Go(func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := net.Dial("tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			running.Go(func() { l.forward(near, far) })
			running.Go(func() { l.forward(far, near) })
		}
	})
	t.Cleanup(func() {
		l.Stop()
		running.Wait()
	})
	return l
}

// URL returns the link's near end as a NATS URL.
func (l *Link) URL() string { return "nats://" + l.listener.Addr().String() }

func (l *Link) forward(from, to net.Conn) {
	l.mu.Lock()
	l.conns[from] = true
	open := !l.stopped
	l.mu.Unlock()
	for buffer := make([]byte, 256<<10); open; {
		n, readErr := from.Read(buffer)
		for time.Sleep(l.delay); l.isStalled(); {
			time.Sleep(5 * time.Millisecond)
		}
		_, writeErr := to.Write(buffer[:n])
		open = readErr == nil && writeErr == nil
	}
	_, _ = from.Close(), to.Close()
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.conns, from)
}

func (l *Link) isStalled() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.stalled && !l.stopped
}

// Stall holds all bytes back, or lets them go on, as if a process were paused.
func (l *Link) Stall(stalled bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.stalled = stalled
}

// Cut drops the connections and the bytes on their way. New ones can be made.
func (l *Link) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for conn := range l.conns {
		_ = conn.Close()
	}
}

// Stop cuts the link for good.
func (l *Link) Stop() {
	l.mu.Lock()
	l.stopped = true
	l.mu.Unlock()
	_ = l.listener.Close()
	l.Cut()
}
