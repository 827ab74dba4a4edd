package vtk

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz/lzma"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/memory"
)

// The arrays of a file may unpack to this many bytes, and so many more per byte of the file.
const freeUnpacked, unpackedPerByte = 32 << 20, 200

// xmlArrays decodes the arrays of a VTK XML file. It keeps its first error,
// after which it decodes nothing.
type xmlArrays struct {
	header     numeric.Type
	bigEndian  bool
	compressor string
	appended   []byte
	encoded    bool  // the appended data is base64
	budget     int64 // bytes that may yet be unpacked
	err        error
}

func newXMLArrays(root *element, appended []byte, fileSize int) *xmlArrays {
	a := &xmlArrays{
		header: numeric.Type{Class: 'u', Size: 4}, bigEndian: root.get("byte_order") == "BigEndian", compressor: root.get("compressor"),
		appended: appended, budget: min(freeUnpacked+unpackedPerByte*int64(fileSize), textfile.MaxBytes),
	}
	if root.get("header_type") == "UInt64" {
		a.header.Size = 8
	}
	for _, t := range root.all("AppendedData") {
		a.encoded = t.get("encoding") == "base64"
	}
	return a
}

func (a *xmlArrays) fail(t *element, format string, args ...any) {
	a.err = cmp.Or(a.err, t.errorf(format, args...))
}

// numbers returns the numbers of an array, which must be n unless that is negative.
func (a *xmlArrays) numbers(t *element, n int) (numbers []float64) {
	kind, err := numeric.TypeNamed(t.get("type"))
	if err != nil {
		a.fail(t, "%v", err)
		return nil
	}
	if format := t.get("format"); format == "binary" || format == "appended" {
		return kind.DecodeAll(textfile.View(a.bytes(t, float64(n)*float64(kind.Size))), a.bigEndian)
	}
	scanner := textfile.NewScanner(t.text)
	for word := scanner.Word(); word != "" && a.err == nil; word = scanner.Word() {
		x, ok := textfile.ParseNumber(word)
		if !ok {
			a.fail(t, "the array %q holds %s, which is not a number; export the file again", t.get("Name"), textfile.Quote(word))
		}
		numbers = append(numbers, x)
	}
	if n >= 0 && len(numbers) != n {
		a.fail(t, "the header claims %d values for the array %q, but it holds %d; export the file again", n, t.get("Name"), len(numbers))
	}
	return numbers
}

// bytes returns the contents of a binary array, which must be of a size unless that is negative.
func (a *xmlArrays) bytes(t *element, size float64) []byte {
	s := &stream{rest: t.text, encoded: true}
	s.Err, s.Locate = a.err, func(err error) error { return t.errorf("the array %q %v", t.get("Name"), err) }
	if t.get("format") == "appended" {
		offset, err := strconv.ParseUint(strings.TrimSpace(t.get("offset")), 10, 64)
		if err != nil || offset > uint64(len(a.appended)) {
			s.Fail("starts beyond the end of the file, which may be cut off; copy or export it again")
		}
		s.rest, s.encoded = a.appended[min(offset, uint64(len(a.appended))):], a.encoded
	}
	raw := a.unpack(s, size)
	a.err = s.Err
	return raw
}

func (a *xmlArrays) unpack(s *stream, size float64) (raw []byte) {
	var head [3]float64
	if a.compressor == "" {
		copy(head[:], a.counts(s, 1))
		s.Check(a.admit(head[0], size))
		return s.take(head[0])
	}
	copy(head[:], a.counts(s, 3))
	blocks, blockSize, lastSize := head[0], head[1], head[2]
	total := blocks * blockSize
	if lastSize > 0 && blocks > 0 {
		total += lastSize - blockSize
	}
	packedSizes := a.counts(s, blocks)
	s.Check(a.admit(total, size))
	for k, packedSize := range packedSizes {
		packed := s.take(packedSize)
		if s.Err != nil {
			return nil
		}
		if k == len(packedSizes)-1 && lastSize > 0 {
			blockSize = lastSize
		}
		block := make([]byte, int(min(blockSize, total)))
		if err := inflate(a.compressor, block, packed); err != nil {
			s.Fail("cannot be unpacked: %v; export the file again", err)
		}
		raw = append(raw, block...)
	}
	if float64(len(raw)) != total {
		s.Check(errShort)
	}
	return raw
}

func (a *xmlArrays) counts(s *stream, n float64) []float64 {
	return a.header.DecodeAll(textfile.View(s.take(n*float64(a.header.Size))), a.bigEndian)
}

// admit checks the size that an array claims, before any memory is set aside for it.
func (a *xmlArrays) admit(claimed, size float64) error {
	if size >= 0 && claimed != size {
		return fmt.Errorf("claims %.0f bytes, but the header of its piece calls for %.0f; export the file again", claimed, size)
	}
	if claimed > float64(a.budget) {
		return fmt.Errorf("claims %.0f bytes, and all arrays together may have %d MiB and %d times the size of the file; if it is whole, save it uncompressed",
			claimed, freeUnpacked>>20, unpackedPerByte)
	}
	a.budget -= int64(claimed)
	return memory.Check(3*int64(claimed), "is so large that it", "use a coarser mesh") // as bytes, and as numbers
}

// inflate fills block with what packed holds.
func inflate(compressor string, block, packed []byte) error {
	var reader io.Reader
	var err error
	switch compressor {
	case "vtkLZ4DataCompressor":
		n, err := lz4.UncompressBlock(packed, block)
		if err == nil && n < len(block) {
			return io.ErrUnexpectedEOF
		}
		return err
	case "vtkZLibDataCompressor":
		reader, err = zlib.NewReader(bytes.NewReader(packed))
	case "vtkLZMADataCompressor":
		reader, err = openXZ(packed, len(block))
	default:
		err = fmt.Errorf("the compressor %s is not supported, only zlib, LZ4 and LZMA are", textfile.Quote(compressor))
	}
	if err != nil {
		return err
	}
	if _, err := io.ReadFull(reader, block); err != nil {
		return err
	}
	// Reading on to the end checks zlib's checksum.
	if _, err := io.ReadFull(reader, make([]byte, 1)); !errors.Is(err, io.EOF) {
		return errors.New("a block is damaged, or longer than its header says")
	}
	return nil
}

// openXZ goes past the headers of an xz stream to its one block. A reader of the
// whole stream would set aside the dictionary that they ask for, up to 4 GiB.
func openXZ(packed []byte, size int) (io.Reader, error) {
	const streamHeader = 12
	if len(packed) <= streamHeader || !bytes.HasPrefix(packed, []byte("\xfd7zXZ\x00")) {
		return nil, errors.New("a block is not an xz stream")
	}
	start := min(len(packed), streamHeader+4*(int(packed[streamHeader])+1))
	return lzma.Reader2Config{DictCap: max(size, lzma.MinDictCap)}.NewReader2(bytes.NewReader(packed[start:]))
}

// stream yields the bytes of an array, raw or from base64. Writers encode the
// header and the data either together or apart, so padding may come midway.
type stream struct {
	textfile.Checker
	rest    []byte
	encoded bool
	spare   []byte // decoded, but not yet taken
}

var errShort = errors.New("claims more bytes than the file holds; it may be cut off, so copy or export it again")

// take returns nil once there has been an error.
func (s *stream) take(size float64) []byte {
	if s.Err != nil || size > float64(len(s.rest)+len(s.spare)) {
		s.Check(errShort)
		return nil
	}
	n := int(size)
	if !s.encoded {
		taken := s.rest[:n]
		s.rest = s.rest[n:]
		return taken
	}
	decoded, letters := append(make([]byte, 0, n+3), s.spare...), make([]byte, 0, min(n+4, 4096))
	for len(decoded) < n {
		wanted := min((n-len(decoded)+2)/3*4, 4096)
		for letters = letters[:0]; len(letters) < wanted && len(s.rest) > 0; {
			c := s.rest[0]
			s.rest = s.rest[1:]
			if c > ' ' {
				letters = append(letters, c)
			}
			if c == '=' && len(letters)%4 == 0 {
				break
			}
		}
		var err error
		decoded, err = base64.StdEncoding.AppendDecode(decoded, letters)
		if err != nil || len(letters) == 0 {
			s.Fail("is cut off, or is not base64; copy or export the file again")
			return nil
		}
	}
	s.spare = decoded[n:]
	return decoded[:n:n]
}
