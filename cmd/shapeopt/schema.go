package main

import (
	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/app/casefile"
)

// schemaFile is the name under which init puts the schema beside a case.
const schemaFile = "case.schema.json"

// schemaLine is how editors with the YAML language server find the schema.
const schemaLine = "# yaml-language-server: $schema=./" + schemaFile

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of the case file", Args: arguments(0),
		Long: "Print the JSON Schema with which an editor completes and checks a case file.\n" +
			"Save it beside the case, and make this the case's first line:\n\n  " + schemaLine + "\n\n`shapeopt init` does both.",
		Example:           "  shapeopt schema > " + schemaFile,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(c *cobra.Command, _ []string) error {
			if _, err := c.OutOrStdout().Write(casefile.Schema()); err != nil {
				return &exit{exitFailed, err}
			}
			return nil
		},
	}
}
