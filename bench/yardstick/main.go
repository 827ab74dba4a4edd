// Command yardstick runs real jobs, prints one table of how good and how sound the
// results are, and draws each. Run it from the repository's root, with the names
// of some cases or none for all. The airfoils need SU2 on the PATH, and SHAPEOPT_DATA.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
)

func main() {
	out := flag.String("out", "bench/yardstick/out", "the folder of the results and their pictures")
	binary := flag.String("binary", "", "the shapeopt to run; by default a fresh build")
	older := flag.String("beside", "", "an older shapeopt; the table then gives the seconds to nine tenths of its gain")
	var settings []string
	flag.Func("set", "a setting for all cases, as key.path=value; may be repeated", func(s string) error {
		settings = append(settings, s)
		return nil
	})
	flag.Parse()
	log.SetFlags(0)
	chosen := slices.DeleteFunc(slices.Clone(cases), func(c yardstickCase) bool { return flag.NArg() > 0 && !slices.Contains(flag.Args(), c.name) })
	if len(chosen) < flag.NArg() {
		log.Fatal("there is no such case; see bench/yardstick/cases.go")
	}
	err := benchrun.With(func(lab benchrun.Lab) error {
		if *binary == "" {
			*binary = lab.Path("shapeopt.exe")
		}
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		header, row := "case\t10 runs\t25 runs\tend\tvalue\truns\tseconds\tstatus\tcreases\tfoil\tmirror\trefined", measure
		if *older != "" {
			header, row = "case\tolder, s\tours, s\tratio", func(c yardstickCase, binary, dir string) ([]string, error) { return c.race(*older, binary, dir) }
		}
		fmt.Fprintln(table, header)
		for _, c := range chosen {
			c.settings = slices.Concat(c.settings, settings)
			cells, err := row(c, *binary, filepath.Join(*out, c.name))
			if err != nil {
				cause, _, _ := strings.Cut(err.Error(), "\n")
				cells = []string{"-", "-", "-", "-", "-", "-", "cannot run", "-", "-", "-", fmt.Sprintf("%.100s", cause)}
			}
			fmt.Fprintf(table, "%s\t%s\n", c.name, strings.Join(cells, "\t"))
		}
		return table.Flush()
	})
	if err != nil {
		log.Fatal(err)
	}
}
