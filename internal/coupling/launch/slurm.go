package launch

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// submit names the job before it exists, so that it can be found even if this
// process dies before sbatch answers.
func (j Job) submit(lock *os.File) (process, error) {
	q := &queued{Job: j, name: "shapeopt-" + strings.ToLower(rand.Text()[:10])}
	dir, err := filepath.Abs(j.Dir)
	if err != nil {
		return nil, err
	}
	script := "#!/bin/sh\nset --"
	for _, arg := range j.Args {
		script += " " + quote(arg)
	}
	const scriptFile = "sbatch"
	if err := j.write(scriptFile, script+"\n"+j.wrapper("slurm:")+"\n"); err != nil {
		return nil, err
	}
	if err := j.write(queueFile, q.name); err != nil {
		return nil, err
	}
	// A job that was queued again would find the files of its first attempt.
	args := append([]string{"--no-requeue"}, j.SlurmArgs...)
	command := exec.Command("sbatch", append(args, "--job-name="+q.name, "--chdir="+dir, "--output="+j.Name+".log", j.file(scriptFile))...)
	command.Dir = dir
	detach(command, lock)
	if out, err := command.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("sbatch did not take the job in %s (%w): %s; check the launcher's args", j.Dir, err, strings.TrimSpace(string(out)))
	}
	q.began, q.asked = time.Now(), time.Now()
	return q, nil
}

// queued is a job in Slurm's queue.
type queued struct {
	Job
	name string
	// began and asked are when the queue was first and last asked about it.
	began, asked time.Time
	gone, warned bool
}

// alive asks less often the longer a job takes, to spare the controller. While
// that does not answer, the job counts as alive.
func (q *queued) alive() bool {
	if q.began.IsZero() {
		q.began = time.Now()
	} else if q.gone || time.Since(q.asked) < min(time.Second+time.Since(q.began)/10, time.Minute) {
		return !q.gone
	}
	listed, err := q.listed()
	q.asked = time.Now()
	if err != nil && !q.warned {
		q.warned = true
		q.notify("cannot ask Slurm about the job %s, and will try again: %v", q.name, err)
	}
	q.gone = err == nil && !listed
	if q.gone {
		q.awaitStatus()
	}
	return !q.gone
}

// awaitStatus gives a network file system time to show the status of a job that has left the queue.
func (q *queued) awaitStatus() {
	patience := min(time.Second+time.Since(q.began)/10, time.Minute)
	for start := time.Now(); !q.ended() && time.Since(start) < patience; {
		time.Sleep(100 * time.Millisecond)
	}
}

func (q *queued) listed() (bool, error) {
	out, err := slurm("squeue", "--noheader", "--all", "--format=%j", "--name="+q.name)
	return strings.Contains(out, q.name), err
}

func (q *queued) stop() {
	if _, err := slurm("scancel", "--name="+q.name); err != nil {
		q.notify("cannot cancel the job %s, so cancel it yourself: %v", q.name, err)
		return
	}
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(250 * time.Millisecond) {
		if listed, err := q.listed(); !listed || err != nil {
			return
		}
	}
}

func slurm(program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, program, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", program, err, strings.TrimSpace(string(out)))
	}
	return string(out), nil
}
