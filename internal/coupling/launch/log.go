package launch

import (
	"io"
	"os"
	"strings"
)

// Tail returns the last lines of the command's output, each indented.
func (j Job) Tail() string {
	const mostBytes, mostLines = 4096, 15
	file, err := os.Open(j.Log())
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	_, _ = file.Seek(-mostBytes, io.SeekEnd) // a shorter file is read from its start
	data, _ := io.ReadAll(io.LimitReader(file, mostBytes))
	lines := strings.FieldsFunc(strings.ToValidUTF8(string(data), "?"), func(r rune) bool { return r == '\n' || r == '\r' })
	var tail strings.Builder
	for _, line := range lines[max(0, len(lines)-mostLines):] {
		tail.WriteString("\n  | " + strings.Map(printable, line))
	}
	return tail.String()
}

// printable keeps a log from steering the terminal.
func printable(r rune) rune {
	if r < ' ' && r != '\t' {
		return -1
	}
	return r
}
