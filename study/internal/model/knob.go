package model

import (
	"fmt"
	"os"
)

var trace = os.Getenv("TRACE")

func Trace(level int, format string, args ...any) {
	if len(trace) >= level {
		fmt.Fprintf(os.Stderr, format+"\n", args...)
	}
}
