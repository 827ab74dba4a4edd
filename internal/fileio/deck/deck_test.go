package deck

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func parse(files map[string]string) (*Source, []Card, error) {
	return Parse("main.inp", []byte(files["main.inp"]), func(path string) ([]byte, error) {
		if text, found := files[filepath.ToSlash(path)]; found {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	})
}

func TestCardsKnowTheirPlaces(t *testing.T) {
	_, cards, err := parse(map[string]string{
		"main.inp":  "** note\r\n*Solid Section, elset=\"a, b\",\r\n Material = Steel\r\n*node,\r\n1, 2.,\r\n*include,input=sub/a.inp\r\n\r\n** more\r\n4,,5\r\n",
		"sub/a.inp": "2\n*INCLUDE,INPUT=b.inp\n*INCLUDE,INPUT=c.inp\n",
		"sub/b.inp": "\n\n3",
		"c.inp":     "*STEP, NLGEOM\n",
	})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	c := NewCursor()
	for card := range c.Cards(cards) {
		got = append(got, c.Locate(fmt.Errorf("%s %v", card.Keyword, card.Params)).Error())
		for row := range c.Rows(card) {
			got = append(got, filepath.ToSlash(c.Locate(fmt.Errorf("%q", row)).Error()))
		}
	}
	want := []string{
		"main.inp:2: SOLIDSECTION map[ELSET:a, b MATERIAL:Steel]",
		"main.inp:4: NODE map[]", `main.inp:5: ["1" "2."]`, `sub/a.inp:1: ["2"]`, `sub/b.inp:3: ["3"]`,
		"c.inp:1: STEP map[NLGEOM:]", `main.inp:9: ["4" "" "5"]`,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestIncludesAreBounded(t *testing.T) {
	doubling := map[string]string{"main.inp": "*INCLUDE,INPUT=0\n", "30": "1\n"}
	for k := range 30 {
		doubling[fmt.Sprint(k)] = strings.Repeat(fmt.Sprintf("*INCLUDE,INPUT=%d\n", k+1), 2)
	}
	for want, files := range map[string]map[string]string{
		"the limits are":                         doubling,
		`a:2: cannot include "./main.inp": main`: {"main.inp": "*INCLUDE,INPUT=a\n", "a": "\n*INCLUDE,INPUT=./main.inp\n"},
	} {
		if _, _, err := parse(files); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
