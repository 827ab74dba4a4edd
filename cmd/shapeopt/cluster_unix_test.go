//go:build unix

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"strings"
	"syscall"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

// slurmCluster is a real Slurm of one node, on loopback and in a temporary folder.
type slurmCluster struct{ solverCase }

const slurmConfiguration = `ClusterName=test
SlurmctldHost=HOST(127.0.0.1)
SlurmctldPort=%d
SlurmdPort=%d
SlurmUser=USER
SlurmdUser=USER
AuthInfo=socket=DIR/munge.socket
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
SlurmctldLogFile=DIR/slurmctld.log
SlurmdLogFile=DIR/slurmd.log
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
ReturnToService=2
SlurmdParameters=config_overrides
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
NodeName=HOST NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=all Nodes=ALL Default=YES State=UP
PartitionName=urgent Nodes=ALL PriorityTier=2 State=UP
`

func startCluster(of solverCase) slurmCluster {
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		testenv.Program(of.T, program)
	}
	dir, err := os.MkdirTemp("", "slurm") // a socket's path must be short
	of.must(err)
	of.Cleanup(func() { _ = os.RemoveAll(dir) })
	c := slurmCluster{solverCase{of.T, dir}}
	host, err := os.Hostname()
	c.must(err)
	host, _, _ = strings.Cut(host, ".")
	me, err := user.Current()
	c.must(err)
	c.write("slurm.conf", strings.NewReplacer("HOST", host, "USER", me.Username, "DIR", dir).Replace(fmt.Sprintf(slurmConfiguration, c.freePort(), c.freePort())))
	c.Setenv("SLURM_CONF", c.path("slurm.conf"))
	c.must(os.WriteFile(c.path("munge.key"), []byte(strings.Repeat("test", 16)), 0o600))
	c.must(os.Chmod(dir, 0o755))

	c.daemon("munged", "--foreground", "--force", "--key-file="+c.path("munge.key"), "--socket="+c.path("munge.socket"),
		"--pid-file="+c.path("munge.pid"), "--seed-file="+c.path("munge.seed"))
	c.until("munge", func() bool { _, err := os.Stat(c.path("munge.socket")); return err == nil })
	c.daemon("slurmctld", "-D")
	c.daemon("slurmd", "-D")
	c.until("an idle node", func() bool {
		out, _ := exec.Command("sinfo", "--noheader", "--format=%T").Output()
		return strings.TrimSpace(string(out)) == "idle"
	})
	c.Cleanup(func() {
		_ = exec.Command("scancel", "--partition=all").Run()
		c.until("an empty queue", func() bool { return c.queue() == "" })
	})
	return c
}

func (c slurmCluster) freePort() int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	c.must(err)
	defer func() { _ = listener.Close() }()
	return listener.Addr().(*net.TCPAddr).Port
}

func (c slurmCluster) daemon(program string, args ...string) {
	command := exec.Command(program, args...)
	command.Dir = c.dir
	c.must(command.Start())
	c.Cleanup(func() {
		_ = command.Process.Signal(syscall.SIGTERM)
		_ = command.Wait()
		if c.Failed() {
			c.Logf("%s:\n%s", program, c.read(program+".log"))
		}
	})
}

func (c slurmCluster) queue() string {
	out, _ := exec.Command("squeue", "--noheader").Output()
	return string(out)
}

func TestSlurmTakesJobsAway(t *testing.T) {
	c := newSolverCase(t, 1)
	c.reference(iterationLimit(1))
	cluster := startCluster(c)
	c.write("hook", `[ $n != 0001 ] || [ -e $top/go ] || { [ ! -e litter ] || exit 1; : > litter; echo asleep $SLURMD_NODENAME >> $top/runs; sleep 600; }`)
	c.Setenv("SQUEUE_STATES", "FAILED")
	command := c.start(iterationLimit(1), "analyses.toy.launcher={type: slurm}")
	c.untilNoted("asleep")
	c.write("runs", "")
	c.must(exec.Command("sbatch", "--partition=urgent", "--output="+cluster.path("urgent.log"), "--wrap=true").Run())
	c.untilNoted("asleep")
	_, node, _ := strings.Cut(strings.TrimSpace(c.read("runs")), "asleep ")
	c.write("go", "")
	c.must(exec.Command("scontrol", "update", "nodename="+node, "state=down", "reason=test").Run())
	_ = exec.Command("scontrol", "update", "nodename="+node, "state=resume").Run() // it may be back already
	c.must(command.Wait())
	c.says(fmt.Sprint(command.Stderr), "lost to preemption", "lost to node failure")
	c.matchesReference()
}

func TestSU2OnTwoRanksUnderSlurm(t *testing.T) {
	testenv.Program(t, "SU2_CFD_AD")
	c := newAirfoilCase(t, coarseAirfoil, "CFL_NUMBER= 50", "CONV_RESIDUAL_MINVAL= -6")
	startCluster(c)
	c.expect(0, "run", evaluationLimit(2), "constraints=[]", "analyses.flow.processes=2", "analyses.flow.launcher={type: slurm}")
	c.says(c.read("out/evaluations/0001/flow/flow.log"), "ParMETIS")
	if s := c.summary("out"); *s.Objective.Final >= *s.Objective.Initial || c.read("out/evaluations/0001/flow/.flow.sbatch") == "" {
		t.Errorf("want less drag, from batch jobs: %s", c.read("out/summary.json"))
	}
}
