;;; The scheduler. A process that is not running is a continuation in the heap.
;;;
;;; One lock guards all of this, and its holder is never preempted. The stacks of a process that
;;; has stopped running are a copy, which nothing returns into. Only capturing can fail, so nothing is changed
;;; before that: if an error is raised, the kernel gives up the lock. Fields are reached with no
;;; check, so whatever a program passes in must be checked first.
;;;
;;; Other cores spin while the lock is held. So its holder calls only the primitives that the kernel
;;; answers without its own lock, which are in `kernel/src/scheme/quick.rs`. Only the delivery of
;;; a device's interrupt is an exception.

;; The kernel reads the number, at the place that `xukut_abi::process` gives.
(define (make-process number state label)
  (%record 'process number state #f #f #f '() #f #f #f #f #f scheduler '() label))

(define (number-of process) (%slot process 0))
(define (state-of process) (%slot process 1))
;; The procedure that goes on with it, and what that is to be given. In the end, its outcome.
(define (process-resume process) (%slot process 2))
(define (process-value process) (%slot process 3))
;; The next that is ready.
(define (process-next process) (%slot process 4))
;; The link by which it waits in a ring, a list of them, or the channel that it was first at.
(define (process-links process) (%slot process 5))
(define (process-timer process) (%slot process 6))
(define (process-deadline process) (%slot process 7))
;; A ring, once there are any.
(define (process-joiners process) (%slot process 8))
;; Its link among the living.
(define (process-entry process) (%slot process 9))
;; Whether it was killed while it ran, and so must end instead of stopping.
(define (process-doomed? process) (%slot process 10))
;; This is quicker to reach than the variable.
(define (scheduler-of process) (%slot process 11))
;; A list of the mutexes that it holds.
(define (process-mutexes process) (%slot process 12))
;; #f, or a pair of its name and of the place where it was spawned.
(define (process-label process) (%slot process 13))

(define (set-process-state! process state) (%set-slot! process 1 state))
(define (set-process-resume! process resume) (%set-slot! process 2 resume))
(define (set-process-value! process value) (%set-slot! process 3 value))
(define (set-process-next! process next) (%set-slot! process 4 next))
(define (set-process-links! process links) (%set-slot! process 5 links))
(define (set-process-timer! process place) (%set-slot! process 6 place))
(define (set-process-deadline! process time) (%set-slot! process 7 time))
(define (set-process-joiners! process ring) (%set-slot! process 8 ring))
(define (set-process-entry! process link) (%set-slot! process 9 link))
(define (doom! process) (%set-slot! process 10 #t))
(define (set-process-mutexes! process mutexes) (%set-slot! process 12 mutexes))

;; The scheduler record is also the ready queue's sentinel: its field 4 is the first ready process.
(define scheduler
  (let ((scheduler (%record 'scheduler #f 1 0 #f #f 0 (make-ring) (make-ring) '() #f '())))
    (set-last-ready! scheduler scheduler)
    scheduler))

(define (last-ready scheduler) (%slot scheduler 0))
(define (busy-cores) (%slot scheduler 1))
(define (sleeping-cores scheduler) (%slot scheduler 2))
;; Whether one of those has been woken, and has yet to look for work.
(define (waking?) (%slot scheduler 3))
(define (first-ready) (process-next scheduler))
(define (latest-number) (%slot scheduler 5))
(define (living) (%slot scheduler 6))
;; Those that wait for input or for a guest. They try again whenever anything may have changed.
(define (deferred) (%slot scheduler 7))
;; Each device's interrupt with its channel. The procedure that delivers one is kept here too, so that a
;; program with no driver does not have it compiled.
(define (interrupt-channels) (%slot scheduler 8))
(define (set-interrupt-channels! entries deliver!)
  (%set-slot! scheduler 8 entries)
  (%set-slot! scheduler 9 deliver!))

;; Tells whether there was an interrupt to deliver.
(define (heed-devices!)
  (let ((deliver! (%slot scheduler 9)))
    (and deliver! (deliver!))))

;; The numbers of processes that have been cut short, and may still have a guest or another job.
(define (abandoned) (%slot scheduler 10))

(define (set-last-ready! scheduler process) (%set-slot! scheduler 0 process))
(define (add-busy-cores! count) (%set-slot! scheduler 1 (+ (busy-cores) count)))
(define (add-sleeping-cores! count) (%set-slot! scheduler 2 (+ (sleeping-cores scheduler) count)))
(define (set-waking! waking?) (%set-slot! scheduler 3 waking?))
(define (set-latest-number! number) (%set-slot! scheduler 5 number))
(define (set-abandoned! numbers) (%set-slot! scheduler 10 numbers))

(define (first-process) (link-process (link-next (living))))

(define started-scheduler
  (let ((first (make-process 0 'running #f)))
    (ring-add! (living) first #f)
    (%lock)
    (%unlock first)
    (%start-scheduler preempt defer join-in)))

;; A library definition is loaded only when code refers to it, so this reference starts the scheduler.
(define (need-scheduler) (if started-scheduler #t #f))

;; Takes the lock, and gives the process that is running.
(define (enter-scheduler)
  (need-scheduler)
  (%lock))

(define-syntax enqueue!
  (syntax-rules ()
    ((_ scheduler process)
     (begin
       (set-process-state! process 'ready)
       (set-process-next! (last-ready scheduler) process)
       (set-last-ready! scheduler process)))))

;; For a process that waits for nothing more.
(define (make-ready! process value)
  (set-process-value! process value)
  (enqueue! scheduler process)
  (share-work!))

;; The same, and then gives up the lock and gives `result`. It makes only a tail call, for speed.
(define-syntax hand-over!
  (syntax-rules ()
    ((_ self process value result)
     (let ((queue (scheduler-of self)))
       (set-process-value! process value)
       (enqueue! queue process)
       (cond ((%eq? (sleeping-cores queue) 0) (%unlock self) result)
             (else (share-work-and-unlock self result)))))))

(define-syntax share-work!
  (syntax-rules ()
    ((_) (unless (or (waking?) (= (sleeping-cores scheduler) 0))
           (set-waking! #t)
           (%wake)))))

(define (share-work-and-unlock self result)
  (share-work!)
  (%unlock self)
  result)

(define (stop-waiting! process)
  (let leave ((links (process-links process)))
    (cond ((%null? links))
          ((%pair? links)
           (unlink! (%car links))
           (leave (%cdr links)))
          ((channel? links) (leave-channel! links process))
          (else (unlink! links))))
  (set-process-links! process '())
  (when (process-timer process)
    (remove-timer! process)))

(define (wake! process value)
  (stop-waiting! process)
  (make-ready! process value))

(define (wait-in! ring process value)
  (set-process-links! process (ring-add! ring process value)))

;; Runs the actions, and then other processes. Gives up the lock, and gives what `self` was woken
;; with. Actions that use only `self` and `other` need no closure.
(define-syntax suspending
  (syntax-rules ()
    ((_ (self) action ...) (let ((other #f)) (suspending (self other) action ...)))
    ((_ (self other) action ...)
     (%call/once self other
                 (lambda (self other resume)
                   action ...
                   (set-process-resume! self resume)
                   (if (process-doomed? self)
                       (end-and-run-next self 'killed #f)
                       (run-next (scheduler-of self))))))))

;; A process that was killed while it was ready is still in the queue.
(define (run-next queue)
  (let ((process (process-next queue)))
    (if process
        (let ((next (process-next process))
              (resume (process-resume process))
              (value (process-value process)))
          (cond ((%eq? next #f)
                 (set-process-next! queue #f)
                 (set-last-ready! queue queue))
                (else
                 (set-process-next! queue next)
                 (set-process-next! process #f)))
          (cond ((%procedure? resume)
                 (set-process-resume! process #f)
                 (set-process-value! process #f)
                 (set-process-state! process 'running)
                 (%set-env! '())
                 (%unlock process)
                 (resume value))
                (else (run-next queue))))
        (%afresh idle))))

(define (end-and-run-next process state outcome)
  (cut-short! process state outcome)
  (run-next scheduler))

;; Breaks off a wait with an error.
(define (disturb! process message)
  (let ((resume (process-resume process)))
    (set-process-resume! process (lambda (nothing) (%fail-in resume message)))
    (wake! process #f)))

(define (end! process state outcome)
  (set-process-state! process state)
  (set-process-resume! process #f)
  (set-process-value! process outcome)
  (unlink! (process-entry process))
  (set-process-entry! process #f)
  (unless (%null? (process-mutexes process))
    (give-up-mutexes! process))
  (when (process-joiners process)
    (wake-all! (process-joiners process))))

(define (cut-short! process state outcome)
  (stop-waiting! process)
  (set-abandoned! (cons (number-of process) (abandoned)))
  (end! process state outcome))

;; The lock must not be held. The list is emptied last, since the caller may itself be killed meanwhile.
(define (release-abandoned!)
  (let ((numbers (abandoned)))
    (unless (null? numbers)
      (do ((rest numbers (cdr rest))) ((null? rest))
        (%release-guests (car rest)))
      (let ((self (%lock)))
        (forget-abandoned! numbers)
        (%unlock self)))))

;; Cuts the list off where `released` starts.
(define (forget-abandoned! released)
  (if (eq? (abandoned) released)
      (set-abandoned! '())
      (do ((rest (abandoned) (cdr rest))) ((null? rest))
        (when (eq? (cdr rest) released)
          (set-cdr! rest '())))))

(define (wake-all! ring)
  (unless (ring-empty? ring)
    (wake! (link-process (link-next ring)) #f)
    (wake-all! ring)))

(define (wake-those-due!)
  (when (next-deadline)
    (let ((now (current-jiffy)))
      (do () ((not (and (next-deadline) (<= (next-deadline) now))))
        (wake! (timer-at 0) #f)))
    (set-alarm!)))

;; The procedure that would resume the first process, if that is blocked. Ctrl-C must then wake it,
;; since the kernel acts on Ctrl-C only once the first process is running.
(define (first-process-wait)
  (let ((first (first-process)))
    (and (memq (state-of first) '(sending receiving selecting sleeping joining locking))
         (process-resume first))))

;; The wait that Ctrl-C is to break off, if any. The lock must not be held.
(define (interrupted-wait)
  (let ((wait (first-process-wait)))
    (and wait (%interrupt?) wait)))

(define (break-off! wait)
  (when (and wait (eq? wait (first-process-wait)))
    (disturb! (first-process) "interrupted")))

;; A driver is not kept waiting for what can wait until the next tick.
(define (preempt)
  (let ((self (%lock)))
    (cond ((heed-devices!) (give-way self))
          (else (%unlock self)
                (end-time-slice)))))

(define (end-time-slice)
  (release-abandoned!)
  (let* ((wait (interrupted-wait))
         (self (%lock)))
    (wake-those-due!)
    (wake-all! (deferred))
    (break-off! wait)
    (give-way self)))

;; Lets any process that is ready run first. The lock is held, and is given up.
(define (give-way self)
  (if (or (first-ready) (process-doomed? self))
      (suspending (self) (enqueue! scheduler self))
      (%unlock self)))

(define (defer)
  (let ((self (%lock)))
    (suspending (self)
      (set-process-state! self 'waiting)
      (wait-in! (deferred) self #f))))

(define (join-in)
  (%lock)
  (add-busy-cores! 1)
  (%afresh idle))

(define (idle)
  (add-busy-cores! -1)
  (let look ()
    (wake-those-due!)
    (when (%take-news)
      (heed-devices!)
      (wake-all! (deferred))
      (%unlock #f)
      (let ((wait (interrupted-wait)))
        (%lock)
        (break-off! wait)))
    (cond ((first-ready)
           (add-busy-cores! 1)
           (when (process-next (first-ready))
             (share-work!))
           (run-next scheduler))
          ((pair? (abandoned))
           (%unlock #f)
           (release-abandoned!)
           (%lock)
           (look))
          ((and (= (busy-cores) 0) (not (next-deadline)) (ring-empty? (deferred))
                (null? (interrupt-channels)))
           (disturb! (first-process) "deadlock: every process is blocked for ever")
           (look))
          (else
           (sleep-core! (next-deadline))
           (look)))))

(define (sleep-core! deadline)
  (add-sleeping-cores! 1)
  (%unlock #f)
  (%idle deadline)
  (%lock)
  (add-sleeping-cores! -1)
  (set-waking! #f))
