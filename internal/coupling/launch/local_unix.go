//go:build unix

package launch

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
)

// grace is the time that a command gets to clean up before it is killed.
const grace = 3 * time.Second

// acquire locks a file for this process and for those that inherit it. On a file
// system without locks, it just opens it.
func acquire(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, atomicfile.Explain(path, err)
	}
	// A child that is being started for another job holds all our files for a moment.
	for start := time.Now(); errors.Is(tryLock(file), syscall.EWOULDBLOCK); time.Sleep(time.Millisecond) {
		if time.Since(start) > grace {
			return nil, errors.Join(fmt.Errorf("%s: another process is at work in this folder; end it first", path), file.Close())
		}
	}
	return file, nil
}

func tryLock(file *os.File) error {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
}

// detach gives a command the lock and a session of its own, so that it outlives
// this process and its terminal.
func detach(command *exec.Cmd, lock *os.File) {
	command.ExtraFiles, command.SysProcAttr = []*os.File{lock}, &syscall.SysProcAttr{Setsid: true}
}

func (j Job) spawn(lock *os.File) (process, <-chan struct{}, error) {
	log, err := os.OpenFile(j.Log(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, nil, atomicfile.Explain(j.Log(), err)
	}
	defer func() { _ = log.Close() }()
	host, _ := os.Hostname()
	command := exec.Command("/bin/sh", append([]string{"-c", j.wrapper(host), "sh"}, j.Args...)...)
	command.Dir, command.Stdout, command.Stderr = j.Dir, log, log
	detach(command, lock)
	if err := command.Start(); err != nil {
		return nil, nil, fmt.Errorf("cannot start %s: %w", j.Args[0], err)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		if command.Wait() == nil {
			_ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL) // what it left in the background, if anything
		}
	}()
	return child{local{j}, command.Process.Pid}, done, nil
}

// local is a job's processes on any machine, known by their lock.
type local struct{ Job }

func (l local) alive() bool {
	file, err := os.OpenFile(l.path(lockFile), os.O_RDWR, 0)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	err = tryLock(file)
	if err == nil || errors.Is(err, syscall.EWOULDBLOCK) {
		return err != nil
	}
	group := l.group()
	return group > 0 && syscall.Kill(-group, 0) == nil
}

// group returns the job's process group if it runs on this machine, and else 0.
func (l local) group() int {
	host, _ := os.Hostname()
	text, here := strings.CutPrefix(l.read(startFile), host+" ")
	if group, err := strconv.Atoi(text); here && err == nil && group > 1 {
		return group
	}
	return 0
}

func (l local) stop() {
	for start := time.Now(); l.group() == 0 && l.alive() && time.Since(start) < grace; {
		time.Sleep(10 * time.Millisecond) // it is only just starting
	}
	if group := l.group(); group > 0 {
		l.kill(group)
	}
}

func (l local) kill(group int) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		_ = syscall.Kill(-group, signal) // the group may be gone already
		for start := time.Now(); l.alive() && time.Since(start) < grace; {
			time.Sleep(5 * time.Millisecond)
		}
	}
}

// child is a job that this process started.
type child struct {
	local
	pid int
}

func (child) alive() bool { return true } // until it has been waited for
func (c child) stop()     { c.kill(c.pid) }
