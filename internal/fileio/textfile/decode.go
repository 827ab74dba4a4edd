// Package textfile reads text as people and programs save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/memory"
)

// MaxBytes is the size of the largest input file.
const MaxBytes = 8 << 30

// ReadBytes returns the contents of a file. Its errors name the file and the remedy.
func ReadBytes(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: no such file; %s", path, lookalike(path))
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s: this is a folder; give the path of a file", path)
	case info.Mode()&fs.ModeDevice != 0:
		return nil, fmt.Errorf("%s: this is a device; give the path of a file", path)
	case info.Size() > MaxBytes:
		return nil, fmt.Errorf("%s: the file has %d bytes, and the limit is %d", path, info.Size(), int64(MaxBytes))
	}
	if err := memory.Check(info.Size(), path+": reading it", "use a smaller file"); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// lookalike points to a file in the same folder that may have been meant.
func lookalike(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if near := suggest.Nearest(filepath.Base(path), names); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "check the path"
}

// Decode converts UTF-16 and UTF-32 to UTF-8, drops a byte-order mark, and ends
// lines with \n or \r\n where they ended with \r alone. It may overwrite data.
func Decode(data []byte) []byte {
	if wide := wideEncoding(data); wide != nil {
		if decoded, err := wide.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	for bytes.HasPrefix(data, []byte("\ufeff")) {
		data = data[len("\ufeff"):]
	}
	for rest := data; ; {
		k := bytes.IndexByte(rest, '\r')
		if k < 0 {
			return bytes.TrimSuffix(data, []byte{0x1a}) // the end mark of DOS
		}
		rest = rest[k:]
		if !bytes.HasPrefix(rest, []byte("\r\n")) && !bytes.HasPrefix(rest, []byte("\r\r\n")) {
			rest[0] = '\n'
		}
		rest = rest[1:]
	}
}

// PlainBlanks overwrites each no-break space, as pasted text has them, with blanks.
func PlainBlanks(data []byte) []byte {
	for rest := data; ; {
		k := bytes.Index(rest, []byte("\u00a0"))
		if k < 0 {
			return data
		}
		rest = rest[k+copy(rest[k:], "  "):]
	}
}

// Head returns the decoded start of data, which it leaves as it is.
func Head(data []byte) string { return View(Decode(bytes.Clone(data[:min(len(data), 4096)]))) }

// IsText reports whether data begins like text, in any encoding that Decode knows.
func IsText(data []byte) bool { return !strings.Contains(Head(data), "\x00") }

// Name returns a copy of a name from a file as UTF-8. One that is not UTF-8 is
// taken to be Windows-1252.
func Name(word string) string {
	if !utf8.ValidString(word) {
		word, _ = charmap.Windows1252.NewDecoder().String(word) // every byte has a meaning
	}
	return strings.Clone(word)
}

func wideEncoding(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0, 0, 0xfe, 0xff}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), isASCIIAt(data, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), isASCIIAt(data, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// isASCIIAt reports whether data begins with pairs of bytes that hold an ASCII
// character at the given offset and a zero beside it: UTF-16 without a mark.
func isASCIIAt(data []byte, offset int) bool {
	const characters = 4
	if len(data) < 2*characters {
		return false
	}
	for k := 0; k < 2*characters; k += 2 {
		if c := data[k+offset]; c == 0 || c > 127 || data[k+1-offset] != 0 {
			return false
		}
	}
	return true
}
