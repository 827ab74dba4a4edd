package textfile

import "fmt"

// Checker keeps the first error of a reader, which so need not test each step.
type Checker struct {
	Err error
	// Locate adds to an error the place that reading has reached.
	Locate func(error) error
}

// Check keeps an error, which may be nil, unless there has been one.
func (c *Checker) Check(err error) {
	if err != nil && c.Err == nil {
		c.Err = c.Locate(err)
	}
}

// Fail is Check for a new error.
func (c *Checker) Fail(format string, args ...any) {
	if c.Err == nil {
		c.Check(fmt.Errorf(format, args...))
	}
}

// ParseFinite is Finite with its error checked.
func (c *Checker) ParseFinite(word, what string) float64 {
	x, err := Finite(word, what)
	c.Check(err)
	return x
}

// ParseInteger is Integer with its error checked.
func (c *Checker) ParseInteger(word, what string) int64 {
	n, err := Integer(word, what)
	c.Check(err)
	return n
}
