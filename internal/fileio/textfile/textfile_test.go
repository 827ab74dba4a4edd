package textfile

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

func TestDecode(t *testing.T) {
	const text = "solid Träger\r\nend\n"
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		data, _ := e.NewEncoder().Bytes([]byte(text))
		if !IsText(data) || string(Decode(data)) != text {
			t.Errorf("%v decodes to %q", e, Decode(data))
		}
	}
	if got := string(Decode([]byte("a\rb\r\x1a"))); got != "a\nb\n" {
		t.Errorf("old line ends decode to %q", got)
	}
	if IsText([]byte("solid\x00\x00\x01")) || Name("Tr\xe4ger") != "Träger" {
		t.Error("binary passes for text, or Windows-1252 is misread")
	}
}

func TestReadBytesNamesTheRemedy(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "bracket.stl"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"braket.stl": `did you mean "bracket.stl"`, ".": "folder"} {
		if _, err := ReadBytes(filepath.Join(dir, name)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestParseNumber(t *testing.T) {
	for word, want := range map[string]float64{
		"1.5D+01": 15, "1.5d1": 15, "1.5-3": 0.0015, "-.15+001": -1.5, "1,5": 1.5, "−2": -2, "+7.": 7, "1E-003": 0.001,
	} {
		if got, ok := ParseNumber(word); !ok || got != want {
			t.Errorf("%s is %v, want %v", word, got, want)
		}
	}
	for _, word := range []string{"", "-", ".", "e5", "1e", "1e+", "0x10", "1_000", "1.2.3", "1,234.5", "--1"} {
		if x, ok := ParseNumber(word); ok {
			t.Errorf("%q is taken for %v", word, x)
		}
	}
	for _, word := range []string{"nan", "-nan(ind)", "-1.#IND00", "inf", "1e999"} {
		if _, err := Finite(word, "x"); err == nil || !strings.Contains(err.Error(), "NaN or infinite") {
			t.Errorf("%s gives %v", word, err)
		}
	}
}

func TestParseNumberRoundsAsStrconv(t *testing.T) {
	for range 20 {
		rapid.Check(t, func(t *rapid.T) {
			word := rapid.StringMatching(`-?\d{1,9}\.\d{0,9}([eE][+-]?[0-3]?\d)?`).Draw(t, "word")
			want, _ := strconv.ParseFloat(word, 64)
			if got, ok := ParseNumber(word); !ok || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		})
	}
}

func TestScannerSplitsAtBlanks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`([!-~äπ]{0,20}[ \t\n\x00]{1,3})*\w?`).Draw(t, "text")
		var words []string
		s := NewScanner([]byte(text))
		for word := s.Word(); word != ""; word = s.Word() {
			words = append(words, word)
		}
		line := 1 + strings.Count(strings.TrimRight(text, " \t\n\x00"), "\n")
		if !slices.Equal(words, strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' })) || s.line != line {
			t.Fatalf("got %q, ending at line %d", words, s.line)
		}
	})
}
