;;; The processes that wait for a time, as a binary heap in a vector. Each knows its place there, so
;;; that it can leave early. The scheduler's lock must be held.

(define timers (%record 'timers (make-vector 8 #f) 0))

(define (timer-places) (%slot timers 0))
(define (timer-count) (%slot timers 1))
(define (timer-at place) (vector-ref (timer-places) place))
(define (due-before? one other) (< (process-deadline one) (process-deadline other)))

(define (next-deadline)
  (and (> (timer-count) 0) (process-deadline (timer-at 0))))

(define (resize-timers! size)
  (let ((places (make-vector size #f)))
    (vector-copy! places 0 (timer-places) 0 (timer-count))
    (%set-slot! timers 0 places)))

(define (add-timer! process deadline)
  (let ((count (timer-count)))
    (when (= count (vector-length (timer-places)))
      (resize-timers! (* 2 count)))
    (%set-slot! timers 1 (+ count 1))
    (set-process-deadline! process deadline)
    (settle-timer! process count)
    (when (eq? (timer-at 0) process)
      (set-alarm!))))

;; Ends this core's time slice at the next deadline, so that a sleeper need not wait for a tick.
(define (set-alarm!)
  (when (next-deadline)
    (%wake-at (next-deadline))))

(define (remove-timer! process)
  (let* ((count (- (timer-count) 1))
         (last (timer-at count)))
    (%set-slot! timers 1 count)
    (vector-set! (timer-places) count #f)
    (unless (eq? last process)
      (settle-timer! last (process-timer process)))
    (set-process-timer! process #f)
    (when (and (= count 0) (> (vector-length (timer-places)) 8))
      (resize-timers! 8))))

;; Puts `process` in the hole at `place`, or above or below it.
(define (settle-timer! process place)
  (let ((parent (quotient (- place 1) 2))
        (child (earlier-child place)))
    (cond ((and (> place 0) (due-before? process (timer-at parent)))
           (place-timer! (timer-at parent) place)
           (settle-timer! process parent))
          ((and child (due-before? (timer-at child) process))
           (place-timer! (timer-at child) place)
           (settle-timer! process child))
          (else (place-timer! process place)))))

(define (earlier-child place)
  (let* ((left (+ (* 2 place) 1))
         (right (+ left 1)))
    (cond ((>= left (timer-count)) #f)
          ((and (< right (timer-count)) (due-before? (timer-at right) (timer-at left))) right)
          (else left))))

(define (place-timer! process place)
  (vector-set! (timer-places) place process)
  (set-process-timer! process place))
