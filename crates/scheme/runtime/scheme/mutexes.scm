;;; Mutexes. The scheduler's lock guards them. An unlock hands the mutex straight to the process
;;; that has waited longest.

(define (make-mutex)
  (need-scheduler)
  (%record 'mutex #f (make-ring)))

(define (mutex? object) (%record-of? object 'mutex))
(define (mutex-owner mutex) (%slot mutex 0))
(define (mutex-waiters mutex) (%slot mutex 1))

(define (give-mutex! mutex process)
  (set-process-mutexes! process (cons mutex (process-mutexes process)))
  (%set-slot! mutex 0 process))

(define (mutex-lock! mutex)
  (given (mutex-lock! mutex? mutex "a mutex")
    (let ((self (%lock)))
      (cond ((not (mutex-owner mutex))
             (give-mutex! mutex self)
             (%unlock self))
            ((eq? (mutex-owner mutex) self)
             (%unlock self)
             (error "mutex-lock!: this process holds the mutex already"))
            (else
             (suspending (self mutex)
               (set-process-state! self 'locking)
               (wait-in! (mutex-waiters mutex) self #f))))
      (if #f #f))))

(define (mutex-unlock! mutex)
  (given (mutex-unlock! mutex? mutex "a mutex")
    (unless (unlock-if-held! mutex)
      (error "mutex-unlock!: this process does not hold the mutex"))))

;; Tells whether the running process held it.
(define (unlock-if-held! mutex)
  (let* ((self (%lock))
         (held? (eq? (mutex-owner mutex) self)))
    (when held?
      (set-process-mutexes! self (without-mutex! mutex (process-mutexes self)))
      (pass-mutex-on! mutex))
    (%unlock self)
    held?))

(define (without-mutex! mutex mutexes)
  (if (eq? (car mutexes) mutex)
      (cdr mutexes)
      (let search ((before mutexes))
        (cond ((eq? (cadr before) mutex)
               (set-cdr! before (cddr before))
               mutexes)
              (else (search (cdr before)))))))

(define (pass-mutex-on! mutex)
  (if (ring-empty? (mutex-waiters mutex))
      (%set-slot! mutex 0 #f)
      (let ((next (link-process (link-next (mutex-waiters mutex)))))
        (give-mutex! mutex next)
        (wake! next #f))))

;; For a process that has ended.
(define (give-up-mutexes! process)
  (do ((rest (process-mutexes process) (cdr rest))) ((null? rest))
    (pass-mutex-on! (car rest)))
  (set-process-mutexes! process '()))

(define (with-mutex mutex thunk)
  (given (with-mutex mutex? mutex "a mutex")
    (dynamic-wind (lambda () (mutex-lock! mutex))
                  thunk
                  (lambda () (unlock-if-held! mutex)))))
