package main

import (
	"bytes"
	"crypto/rand"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nspcc-dev/neofs-sdk-go/client"
	"github.com/nspcc-dev/neofs-sdk-go/object"
	oid "github.com/nspcc-dev/neofs-sdk-go/object/id"
	"github.com/nspcc-dev/neofs-sdk-go/object/slicer"
)

// stored holds the objects of the last timePuts.
var stored []oid.ID

// timed shares count runs of work among the workers, and gives the milliseconds that they took.
func timed(count, workers int, work func(worker, index int)) float64 {
	var next atomic.Int64
	var group sync.WaitGroup
	start := time.Now()
	for worker := range workers {
		group.Go(func() {
			for index := int(next.Add(1)) - 1; index < count; index = int(next.Add(1)) - 1 {
				work(worker, index)
			}
		})
	}
	group.Wait()
	return time.Since(start).Seconds() * 1000
}

// timePuts stores Count random payloads of Length bytes. The slicer is told the size and lent a buffer, as it prefers.
func timePuts(c command) any {
	connected, signer, length := c.client(), c.signer(), int(c.Length)
	info := must(connected.NetworkInfo(ctx, client.PrmNetworkInfo{}))
	payloads := make([]byte, c.Count*length)
	must(rand.Read(payloads))
	options := make([]slicer.Options, c.Workers)
	for i := range options {
		options[i].SetObjectPayloadLimit(info.MaxObjectSize())
		options[i].SetCurrentNeoFSEpoch(info.CurrentEpoch())
		options[i].SetPayloadSize(c.Length)
		options[i].SetPayloadBuffer(bytes.Repeat([]byte{1}, int(min(c.Length, info.MaxObjectSize()))))
	}
	header := object.New(c.containerID(), signer.UserID())
	stored = make([]oid.ID, c.Count)
	elapsed := timed(c.Count, c.Workers, func(worker, index int) {
		payload := bytes.NewReader(payloads[index*length:][:length])
		stored[index] = must(slicer.Put(ctx, connected, *header, signer, payload, options[worker]))
	})
	ids := make([]string, len(stored))
	for i, id := range stored {
		ids[i] = id.String()
	}
	return result{"milliseconds": elapsed, "ids": ids}
}

// timeGets reads them back. The SDK checks each header against its ID and each payload against its hash.
func timeGets(c command) any {
	connected, signer, container := c.client(), c.signer(), c.containerID()
	var total atomic.Int64
	elapsed := timed(len(stored), c.Workers, func(_, index int) {
		_, payload, err := connected.ObjectGetInit(ctx, container, stored[index], signer, client.PrmObjectGet{})
		check(err)
		total.Add(must(io.Copy(io.Discard, payload)))
		check(payload.Close())
	})
	return result{"milliseconds": elapsed, "bytes": total.Load()}
}
