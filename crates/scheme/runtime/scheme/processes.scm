;;; Processes, as programs see them.

(define (process? object) (%record-of? object 'process))

;; A handler's answer takes the place of the whole body, which never sees the wrong object.
(define-syntax given
  (syntax-rules ()
    ((_ (operation test? object expected) body ...)
     (if (test? object)
         (let () body ...)
         (%expected 'operation expected object)))))

(define (process-number process)
  (given (process-number process? process "a process") (number-of process)))

(define (process-state process)
  (given (process-state process? process "a process") (state-of process)))

(define (current-process)
  (let ((self (enter-scheduler)))
    (%unlock self)
    self))

;; A new process has its parent's parameters, but none of its handlers or winds.
(define spawn
  (case-lambda
    ((thunk) (spawn thunk #f))
    ((thunk name)
     (given (spawn procedure? thunk "a procedure")
       ;; Finding the place takes a trap, so it is done only for a process that someone may look at.
       (start-process thunk (and (or name (result-keeper)) (cons name (place-of-procedure thunk))))))))

(define (place-of-procedure procedure)
  (let ((facts (%procedure-facts procedure)))
    (if (pair? facts) (cadr facts) "")))

(define (process-name process)
  (given (process-name process? process "a process")
    (and (process-label process) (car (process-label process)))))

(define (start-process thunk label)
  (let* ((env (make-env (list (answering fail)) '() (env-bindings (%env))))
         (self (enter-scheduler))
         (process (make-process (+ (latest-number) 1) 'ready label)))
    (define (run)
      (%set-env! env)
      (%unlock process)
      (let-values ((results (thunk)))
        (finish results)))
    (set-process-resume! process (lambda (nothing) (%lock) (%afresh run)))
    (set-latest-number! (number-of process))
    (set-process-entry! process (ring-add! (living) process #f))
    (make-ready! process #f)
    (%unlock self)
    process))

;; A continuation can bring any process here. The end of the first is the end of the program.
(define (enter-to-end)
  (let ((self (%lock)))
    (unless (process-entry self)
      (%unlock self)
      (%exit))
    self))

(define (finish results)
  (end! (enter-to-end) 'finished results)
  (run-next scheduler))

(define (fail object again)
  (let ((env (%env)))
    (wind-to '())
    (%set-env! env))
  (unless (later-process? (current-process))
    (%uncaught object))
  (%note-failure (number-of (current-process)) object)
  (%release-guests (number-of (current-process)))
  (end-and-run-next (%lock) 'failed object))

(define (ended? process)
  (memq (state-of process) '(finished failed killed)))

;; The lock is held, and is given up.
(define (await-end self process)
  (if (ended? process)
      (%unlock self)
      (suspending (self process)
        (unless (process-joiners process)
          (set-process-joiners! process (make-ring)))
        (set-process-state! self 'joining)
        (wait-in! (process-joiners process) self #f))))

(define (process-join process)
  (given (process-join process? process "a process")
    (await-end (enter-scheduler) process)
    (case (state-of process)
      ((finished) (%return-list (process-value process)))
      ((failed)
       (%forget-failure (number-of process))
       (raise (process-value process)))
      (else (error "process-join: the process was killed:" (number-of process))))))

(define (later-process? object) (and (process? object) (> (number-of object) 0)))

(define (process-kill process)
  (given (process-kill later-process? process "a process other than the first")
    (let ((self (enter-scheduler)))
      (cond ((eq? (state-of process) 'running) (doom! process))
            ((not (ended? process)) (cut-short! process 'killed #f)))
      (await-end self process)
      (release-abandoned!)
      (if #f #f))))

(define (process-yield)
  (let ((self (enter-scheduler)))
    (wake-those-due!)
    (suspending (self) (enqueue! scheduler self))
    (if #f #f)))

;; More than fifteen years is as good as for ever, and keeps a deadline a fixnum.
(define (deadline-after operation seconds)
  (cond ((not (and (real? seconds) (>= seconds 0)))
         (deadline-after operation
                         (%expected operation "a number of seconds that is not negative" seconds)))
        ((> seconds 500000000) (deadline-after operation 500000000))
        (else (+ (current-jiffy) (exact (ceiling (* seconds (jiffies-per-second))))))))

(define (sleep seconds)
  (let* ((deadline (deadline-after 'sleep seconds))
         (self (enter-scheduler)))
    (suspending (self deadline)
      (add-timer! self deadline)
      (set-process-state! self 'sleeping))
    (if #f #f)))

(define (processes)
  (let* ((self (enter-scheduler))
         (all (ring->processes (living))))
    (%unlock self)
    all))

(define (show-processes)
  (for-each (lambda (process)
              (show (number-of process) #\tab
                    (if (process-name process) (process-name process) "-") #\tab
                    (state-of process) (whereabouts process)))
            (processes)))

(define (whereabouts process)
  (let ((label (process-label process)))
    (cond ((%innermost-call (process-resume process)) => (lambda (call) (string-append " " call)))
          ((and label (not (string=? (cdr label) ""))) (string-append ", spawned at " (cdr label)))
          (else ""))))
