;;; A process that waits for an interrupt runs within 5,000 instructions of it, ahead of all that are ready.
;;; A pin of virt's PL061 that is low interrupts as soon as it is allowed to.
;; run: --count --convention stacks

(import (scheme base) (scheme time) (xukut device) (xukut process) (check))

(define pins (find-device "arm,pl061"))
(define interrupts (interrupt-channel (car (device-interrupts pins))))
(define (allow! bits) (device-set! pins #x410 bits))
(define level-sensitive #x404)
(define clear #x41C)

(define raised-at 0)
(define (spin) (spin))

;; What two readings of the clock show when nothing is between them.
(define reading-cost
  (let ((start (current-jiffy)))
    (- (current-jiffy) start)))

;; The count starts a little early, with the call that allows the interrupt.
(define (latency)
  (let ((raiser (spawn (lambda ()
                         (set! raised-at (current-jiffy))
                         (allow! 1)
                         (spin)))))
    (channel-receive interrupts)
    (let ((instructions (- (current-jiffy) raised-at reading-cost)))
      (allow! 0)
      (device-set! pins clear 1)
      (interrupt-done! interrupts)
      (process-kill raiser)
      instructions)))

(device-set! pins level-sensitive 1)
(for-each spawn (make-list 3 spin))
(do ((round 0 (+ round 1)))
    ((= round 3))
  (check (max (latency) 5000) 5000))
(done)
