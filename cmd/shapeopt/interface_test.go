package main

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/shapeopt/shapeopt/internal/app/casefile"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

func commandLines(c *cobra.Command) []string {
	lines := []string{c.CommandPath()}
	c.Flags().VisitAll(func(f *pflag.Flag) {
		lines = append(lines, fmt.Sprintf("%s --%s %s", c.CommandPath(), f.Name, f.Value.Type()))
	})
	for _, sub := range c.Commands() {
		lines = append(lines, commandLines(sub)...)
	}
	return lines
}

// keyLines lists the keys and choices in a part of the schema.
func keyLines(path string, schema any) (lines []string) {
	list, _ := schema.([]any)
	for _, item := range list {
		lines = append(lines, keyLines(path, item)...)
	}
	object, _ := schema.(map[string]any)
	for word, value := range object {
		switch word {
		case "properties", "definitions":
			for key, below := range value.(map[string]any) {
				lines = append(append(lines, path+"."+key), keyLines(path+"."+key, below)...)
			}
		case "enum":
			for _, choice := range value.([]any) {
				lines = append(lines, fmt.Sprint(path, ": ", choice))
			}
		default:
			lines = append(lines, keyLines(path, value)...)
		}
	}
	return lines
}

func TestInterfaceIsKept(t *testing.T) {
	var schema any
	if err := json.Unmarshal(casefile.Schema(), &schema); err != nil {
		t.Fatal(err)
	}
	codes := fmt.Sprint("exit codes: ", []int{exitOK, exitFailed, exitBadInput, exitWaiting, exitInterrupted})
	testenv.Promised(t, "testdata/interface.txt", append(append(commandLines(rootCommand()), keyLines("case", schema)...), codes))
}
