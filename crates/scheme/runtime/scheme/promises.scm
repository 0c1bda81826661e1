;;; Promises.
;;;
;;; A promise points to a state, which is (#t . value) or (#f . thunk). Promises that are chained
;;; by `delay-force` come to share one state, so forcing a long chain takes constant space.

(define (promise? object) (%record-of? object 'promise))
(define (promise-state promise) (%record-ref promise 'promise 0))
(define (kept-promise value) (%record 'promise (cons #t value)))
(define (pending-promise thunk) (%record 'promise (cons #f thunk)))

(define (make-promise object)
  (if (promise? object)
      object
      (kept-promise object)))

(define-syntax delay-force
  (syntax-rules ()
    ((_ expression) (pending-promise (lambda () expression)))))

(define-syntax delay
  (syntax-rules ()
    ((_ expression) (delay-force (kept-promise expression)))))

(define (force object)
  (if (promise? object)
      (let ((state (promise-state object)))
        (if (car state)
            (cdr state)
            (begin
              (adopt-state! object ((cdr state)))
              (force object))))
      object))

;; The thunk that gave `next` may have forced `promise` itself, and the first value stands.
(define (adopt-state! promise next)
  (unless (promise? next)
    (%expected 'delay-force "a promise" next))
  (let ((state (promise-state promise)))
    (unless (car state)
      (set-car! state (car (promise-state next)))
      (set-cdr! state (cdr (promise-state next)))
      (%record-set! next 'promise 0 state))))
