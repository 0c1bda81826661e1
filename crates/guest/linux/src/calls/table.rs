//! Which method does each system call.

use syscalls::Errno;
use syscalls::x86_64::Sysno::{self, *};

use super::Call;
use super::paths::{At, CURRENT_FOLDER, NO_FOLLOW, REMOVE_FOLDER};
use super::reading::Buffers;
use crate::failure::Answer;
use crate::files::descriptors::flag;
use crate::process::PROCESS_ID;

impl Call<'_> {
    pub(super) fn perform(&mut self, name: Sysno, arguments: [u64; 6]) -> Answer {
        let [a, b, c, d, e, _] = arguments;
        let here = |path| At(CURRENT_FOLDER, path);
        match name {
            read => self.read(a, Buffers::One(b, c), None),
            readv => self.read(a, Buffers::Vector(b, c), None),
            pread64 => self.read(a, Buffers::One(b, c), Some(d)),
            preadv => self.read(a, Buffers::Vector(b, c), Some(d)),
            write => self.write(a, Buffers::One(b, c), None),
            writev => self.write(a, Buffers::Vector(b, c), None),
            pwrite64 => self.write(a, Buffers::One(b, c), Some(d)),
            pwritev => self.write(a, Buffers::Vector(b, c), Some(d)),
            lseek => self.seek(a, b, c),
            ftruncate => self.truncate(a, b),
            truncate => self.truncate_path(here(a), b),
            fallocate => self.allocate(a, b, c, d),
            fsync | fdatasync => self.synchronise(a),
            fadvise64 | flock => self.process.descriptors.get(a).and(Ok(0)),

            open => self.open(here(a), b, c),
            openat => self.open(At(a, b), c, d),
            creat => self.open(here(a), flag::CREATE | flag::WRITE | flag::TRUNCATE, b),
            memfd_create => self.open_in_memory(a, b),
            pipe => self.open_pipe(a, 0),
            pipe2 => self.open_pipe(a, b),
            close => self.close(a),
            close_range => self.close_range(a, b, c),
            dup => self.duplicate(a, 0, 0),
            dup2 if a as u32 == b as u32 => self.process.descriptors.get(a).and(Ok(a)),
            dup2 => self.duplicate_to(a, b, 0),
            dup3 => self.duplicate_to(a, b, c),
            fcntl => self.control(a, b, c),
            ioctl => self.control_device(a, b, c),

            stat => self.status(here(a), b, 0),
            lstat => self.status(here(a), b, NO_FOLLOW),
            newfstatat => self.status(At(a, b), c, d),
            fstat => self.open_status(a, b),
            statx => self.extended_status(At(a, b), c, e),
            access => self.check_access(here(a), b, 0),
            faccessat => self.check_access(At(a, b), c, 0),
            faccessat2 => self.check_access(At(a, b), c, d),
            readlink => self.read_link(here(a), b, c),
            readlinkat => self.read_link(At(a, b), c, d),
            mkdir => self.make_folder(here(a), b),
            mkdirat => self.make_folder(At(a, b), c),
            rmdir => self.remove(here(a), REMOVE_FOLDER),
            unlink => self.remove(here(a), 0),
            unlinkat => self.remove(At(a, b), c),
            rename => self.rename(here(a), here(b), 0),
            renameat => self.rename(At(a, b), At(c, d), 0),
            renameat2 => self.rename(At(a, b), At(c, d), e),
            chmod => self.change_mode(here(a), b),
            fchmodat => self.change_mode(At(a, b), c),
            fchmod => self.change_open_mode(a, b),
            chown => self.change_owner(here(a), [b, c], 0),
            lchown => self.change_owner(here(a), [b, c], NO_FOLLOW),
            fchownat => self.change_owner(At(a, b), [c, d], e),
            fchown => self.change_open_owner(a, [b, c]),
            utimensat => self.change_times(At(a, b), c, d),
            // Programs take this for a file system that has no extended attributes, as is so.
            getxattr | lgetxattr | fgetxattr | setxattr | lsetxattr | fsetxattr | listxattr
            | llistxattr | flistxattr => Err(Errno::EOPNOTSUPP.into()),
            // Shells ask whether their input is a socket, and take any other error for a yes.
            getsockname | getpeername => {
                self.process.descriptors.get(a)?;
                Err(Errno::ENOTSOCK.into())
            }
            getdents64 => self.read_folder(a, b, c),
            getcwd => self.current_folder(a, b),
            chdir => self.enter(here(a)),
            fchdir => self.enter_open(a),

            brk => self.set_break(a),
            mmap => self.map(arguments),
            munmap => self.unmap(a, b),
            mprotect => self.protect(a, b, c),
            mremap => self.remap(a, [b, c], d, e),
            madvise => self.advise(a, b, c),
            msync => self.synchronise_pages(a, b),
            // Nothing is ever paged out.
            mlock | munlock | mlockall | munlockall => Ok(0),

            clock_gettime => self.read_clock(a, b),
            clock_getres => self.clock_resolution(a, b),
            gettimeofday => self.time_of_day(a, b),
            time => self.seconds(a),
            times => self.process_times(a),
            getrusage => self.usage(a, b),
            nanosleep => self.sleep(super::clocks::MONOTONIC, 0, a),
            clock_nanosleep => self.sleep(a, b, c),
            poll => self.poll_for_milliseconds(a, b, c),
            ppoll => self.poll(a, b, c),
            select => self.select(a, [b, c, d], e, super::clocks::MICROSECOND),
            pselect6 => self.select(a, [b, c, d], e, 1),
            futex => self.futex(a, b, c, d),

            rt_sigaction => self.set_action(a, b, c, d),
            rt_sigprocmask => self.set_mask(a, b, c, d),
            rt_sigpending => self.pending_signals(a),
            rt_sigsuspend => self.await_signal(Some(a)),
            pause => self.await_signal(None),
            sigaltstack => self.set_signal_stack(a, b),
            kill => self.kill(a, b),
            tkill => self.kill_thread(PROCESS_ID, a, b),
            tgkill => self.kill_thread(a, b, c),

            getpid | gettid | getpgrp | getpgid | getsid | set_tid_address => Ok(PROCESS_ID),
            getppid => Ok(PROCESS_ID - 1),
            // There is one user, whose number is zero, and it has no further groups.
            getuid | geteuid | getgid | getegid | getgroups => Ok(0),
            getresuid | getresgid => [a, b, c].iter().try_fold(0, |_, &to| self.give_int(to, 0)),
            setuid | setgid => self.become_user(&[a]),
            setreuid | setregid => self.become_user(&[a, b]),
            setresuid | setresgid => self.become_user(&[a, b, c]),
            // No other thread could need the list, or want a turn.
            set_robust_list | sched_yield => Ok(0),
            wait4 | waitid => Err(Errno::ECHILD.into()),
            arch_prctl => self.segment_base(a, b),
            prctl => self.process_control(a, b),
            umask => self.set_creation_mask(a),
            uname => self.system_name(a),
            sysinfo => self.system_facts(a),
            sched_getaffinity => self.processors(b, c),
            getcpu => self.current_processor(a, b),
            getrlimit => self.limit(a, 0, b),
            setrlimit => self.limit(a, b, 0),
            prlimit64 => self.limit(b, c, d),
            getrandom => self.random_bytes(a, b, c),

            _ => self.unknown(name.id() as u64, name.name()),
        }
    }
}
