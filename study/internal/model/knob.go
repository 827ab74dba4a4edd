package model

import (
	"fmt"
	"os"
	"strconv"
	"sync"
)

var knobs sync.Map

func K(name string, def float64) float64 {
	if v, ok := knobs.Load(name); ok {
		return v.(float64)
	}
	def = k(name, def)
	knobs.Store(name, def)
	return def
}

func k(name string, def float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("K_"+name), 64); err == nil {
		return v
	}
	return def
}

var trace = os.Getenv("TRACE")

func Trace(level int, format string, args ...any) {
	if len(trace) >= level {
		fmt.Fprintf(os.Stderr, format+"\n", args...)
	}
}
