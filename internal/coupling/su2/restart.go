package su2

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
)

// readRestart returns the values of some fields at each of so many points, in turn. A binary restart file
// has five integers, a name of 33 bytes for each field, and then the numbers of each point.
func readRestart(path string, points int, fields ...string) ([]float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("SU2 has left no solution: %w", err)
	}
	defer func() { _ = file.Close() }()
	values, err := parseRestart(bufio.NewReaderSize(file, 1<<16), points, fields)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return values, nil
}

func parseRestart(r io.Reader, points int, fields []string) ([]float64, error) {
	const magic, nameSize, mostFields = 535532, 33, 10000
	var head struct{ Magic, Fields, Points, _, _ int32 }
	if binary.Read(r, binary.NativeEndian, &head) != nil || head.Magic != magic || head.Fields < 1 || head.Fields > mostFields {
		return nil, fmt.Errorf("this is no binary solution of SU2")
	} else if int(head.Points) != points {
		return nil, fmt.Errorf("the solution has %d points, and the mesh %d", head.Points, points)
	}
	text := make([]byte, nameSize*head.Fields)
	_, err := io.ReadFull(r, text)
	var names []string
	for name := range slices.Chunk(text, nameSize) {
		name, _, _ = bytes.Cut(name, []byte{0})
		names = append(names, string(name))
	}
	var places []int
	for _, field := range fields {
		if !slices.Contains(names, field) && err == nil {
			return nil, fmt.Errorf("the solution has no field %s", field)
		}
		places = append(places, 8*slices.Index(names, field))
	}
	values, row := make([]float64, 0, points*len(fields)), make([]byte, 8*head.Fields)
	for k := 0; k < points && err == nil; k++ {
		_, err = io.ReadFull(r, row)
		for _, place := range places {
			values = append(values, math.Float64frombits(binary.NativeEndian.Uint64(row[place:])))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the solution is cut off: %w", err)
	}
	return values, nil
}
