package main

import (
	"os"
	"strings"
	"testing"
)

func TestEveryCommandHasExamples(t *testing.T) {
	stdout, _ := typed(t, exitOK, "__completeNoDesc", "")
	commands, _, _ := strings.Cut(strings.Replace(stdout, "help\n", "", 1), ":")
	for _, command := range strings.Fields(commands) {
		help, _ := typed(t, exitOK, command, "--help")
		if _, examples, _ := strings.Cut(help, "\nExamples:\n"); !strings.Contains(examples, "shapeopt "+command) {
			t.Errorf("%s has no example:\n%s", command, help)
		}
	}
	if !strings.Contains(commands, "report") {
		t.Errorf("the commands are %q", commands)
	}
}

func TestShellsGetTheirCompletions(t *testing.T) {
	smallCase(t)
	putFile(t, "part.STL", "")
	// The last line tells the shell to add no blank (2), to offer no files (4), or files of these types (8), or folders (16).
	for line, want := range map[string]string{
		"run ": "yaml yml :8", "check case.yaml ": ":4", "report ": ":16", "run --out ": ":16", "info ": "STL obj stl :8", "convert ball.obj ": "STL obj stl :8",
		"run case.yaml --set constraints.0.cl": "constraints.0.clearance= :6", "check --set objective.goal=ma": "objective.goal=maximize :4",
	} {
		stdout, _ := typed(t, exitOK, strings.Split("__completeNoDesc "+line, " ")...)
		if got := strings.Join(strings.Fields(stdout), " "); got != want {
			t.Errorf("%q gives %q, want %q", line, got, want)
		}
	}
}

func TestInitPointsEditorsAtTheSchema(t *testing.T) {
	smallCase(t)
	if err := os.Mkdir("study", 0o777); err != nil {
		t.Fatal(err)
	}
	typed(t, exitOK, "init", "ball.obj", "--out", "study/a.yaml")
	schema, _ := typed(t, exitOK, "schema")
	line, _, _ := strings.Cut(contentsOf("study")["a.yaml"], "\n")
	if contentsOf("study")[strings.TrimPrefix(line, "# yaml-language-server: $schema=./")] != schema {
		t.Errorf("%q does not lead to the schema", line)
	}
	putFile(t, "study/case.schema.json", "mine")
	if _, stderr := typed(t, exitOK, "init", "ball.obj", "--out", "study/b.yaml"); contentsOf("study")["case.schema.json"] != "mine" || stderr == "" {
		t.Error("another file was replaced, or there was no warning")
	}
}
