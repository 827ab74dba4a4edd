package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/app/casefile"
	"github.com/shapeopt/shapeopt/internal/app/part"
)

var (
	caseFiles = cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)
	folders   = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
)

// meshFiles has the shell offer the kinds of mesh file that the typed folder holds, however they are capitalized.
func meshFiles(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	dir, _ := filepath.Split(typed)
	entries, err := os.ReadDir(filepath.Clean(dir))
	if err != nil { // the shell may know better, as for ~/
		return nil, cobra.ShellCompDirectiveDefault
	}
	extensions := []string{"stl"}
	for _, entry := range entries {
		if part.CanRead(entry.Name()) {
			extensions = append(extensions, filepath.Ext(entry.Name())[1:])
		}
	}
	slices.Sort(extensions)
	return slices.Compact(extensions), cobra.ShellCompDirectiveFilterFileExt
}

// upTo completes the first n arguments, and offers nothing after them.
func upTo(n int, complete cobra.CompletionFunc) cobra.CompletionFunc {
	return func(c *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= n {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return complete(c, args, typed)
	}
}

// settingKeys completes the value of --set.
func settingKeys(_ *cobra.Command, args []string, typed string) (all []string, directive cobra.ShellCompDirective) {
	for _, c := range casefile.Complete(append(args, "")[0], typed) {
		all = append(all, cobra.CompletionWithDesc(c.Text, c.Meaning))
	}
	directive = cobra.ShellCompDirectiveNoFileComp
	if !strings.Contains(typed, "=") {
		directive |= cobra.ShellCompDirectiveNoSpace
	}
	return all, directive
}

func completeFlag(c *cobra.Command, name string, complete cobra.CompletionFunc) {
	cobra.CheckErr(c.RegisterFlagCompletionFunc(name, complete))
}

// addCompletionCommand gives cobra's own command examples.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	if c, _, err := root.Find([]string{"completion"}); err == nil {
		c.Short = "Print the script with which a shell completes commands, files and keys"
		c.Example = "  source <(shapeopt completion bash)\n  source <(shapeopt completion zsh)\n  shapeopt completion fish | source\n" +
			"  shapeopt completion powershell | Out-String | Invoke-Expression"
	}
}
