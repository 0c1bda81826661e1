;;; Guests. One never calls Scheme itself: it pauses, and the loop here runs the import for it.

(define (guest? object) (%record-of? object 'guest))
(define (guest-token guest) (%record-ref guest 'guest 0))
(define (guest-imports guest) (%record-ref guest 'guest 1))
(define (guest-fault? object) (error-of-kind? object 'guest-fault))

(define load-guest
  (case-lambda
    ((path) (load-guest path '()))
    ((path imports)
     (let ((procedures (list->vector (map import-procedure imports))))
       (%record 'guest (%load-guest path imports) procedures)))))

(define (import-procedure import)
  (if (and (eqv? (proper-length import) 3) (procedure? (caddr import)))
      (caddr import)
      (%expected 'load-guest "an import to be (name signature procedure)" import)))

(define guest-procedure
  (case-lambda
    ((guest name) (guest-procedure guest name #f))
    ((guest name signature)
     (let ((function (%guest-function (guest-token guest) name signature)))
       (lambda arguments
         (serve-imports guest (%guest-call (guest-token guest) function arguments)))))))

;; A guest that waits for an import gives (depth index argument ...). No result is a pair.
(define (serve-imports guest event)
  (if (pair? event)
      (let ((result (run-import guest (car event) (cadr event) (cddr event))))
        (serve-imports guest (%guest-resume (guest-token guest) (car event) result)))
      event))

;; A continuation that leaves the import abandons the guest's call, which cannot be entered again.
(define (run-import guest depth index arguments)
  (let ((state 'new))
    (dynamic-wind
     (lambda ()
       (unless (eq? state 'new)
         (error "a continuation cannot re-enter a call of a guest")))
     (lambda ()
       (set! state 'running)
       (let ((result (apply (vector-ref (guest-imports guest) index) arguments)))
         (set! state 'returned)
         result))
     (lambda ()
       (when (eq? state 'running)
         (%guest-abandon (guest-token guest) depth))))))

(define (guest-read guest address length)
  (%guest-read (guest-token guest) address length))

(define (guest-write! guest address bytevector)
  (%guest-write! (guest-token guest) address bytevector))

(define (guest-memory-size guest)
  (%guest-memory-size (guest-token guest)))

(define (set-guest-limits! guest bytes seconds)
  (%set-guest-limits! (guest-token guest) bytes seconds))
