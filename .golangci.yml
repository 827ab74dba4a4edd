version: "2"
linters:
  default: standard
  enable: [errorlint, gocritic, misspell, revive, unconvert]
  settings:
    errcheck:
      exclude-functions:
        # A bufio.Writer keeps its first error until Flush.
        - (*bufio.Writer).Write
        - (*bufio.Writer).WriteByte
        - (*bufio.Writer).WriteString
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
  exclusions:
    rules:
      # These names are deprecated for other programs only.
      - linters: [staticcheck]
        text: "for shapeopt's own use"
formatters:
  enable: [gofmt]
