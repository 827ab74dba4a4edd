// Package promise holds the tests of what the module as a whole keeps to: its
// exported Go API, which api.txt records, and the direction of its imports.
package promise
