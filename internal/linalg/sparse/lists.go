package sparse

import (
	"slices"
	"sync"
)

// groups holds a list of values for each key.
type groups[T any] struct {
	start  []int
	values []T
}

// group collects what each adds, keeping the order. It calls each twice.
func group[T any](keys int, each func(add func(key int32, value T))) groups[T] {
	start := make([]int, keys+2)
	each(func(key int32, _ T) { start[key+2]++ })
	for key := range keys {
		start[key+2] += start[key+1]
	}
	values := make([]T, start[keys+1])
	each(func(key int32, value T) {
		values[start[key+1]] = value
		start[key+1]++
	})
	return groups[T]{start[:keys+1], values}
}

func (g groups[T]) of(key int32) []T { return g.values[g.start[key]:g.start[key+1]] }

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }

func inverse(permutation []int32) []int32 {
	result := make([]int32, len(permutation))
	for i, p := range permutation {
		result[p] = int32(i)
	}
	return result
}

// spares keeps scratch space between uses. Unlike a sync.Pool, it never drops any.
type spares[T any] struct {
	mutex sync.Mutex
	free  []*T
}

func (s *spares[T]) take() *T {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.free) == 0 {
		return new(T)
	}
	item := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	return item
}

func (s *spares[T]) give(item *T) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.free = append(s.free, item)
}
