;;; Guests. One never calls Scheme itself: it pauses, and the loop here runs the import for it.

(define (guest? object) (%record-of? object 'guest))
(define (guest-token guest) (%record-ref guest 'guest 0))
(define (guest-imports guest) (%record-ref guest 'guest 1))
(define (guest-task guest) (%record-ref guest 'guest 2))
(define (guest-tags guest) (%record-ref guest 'guest 3))
(define (guest-fault? object) (error-of-kind? object 'guest-fault))

(define load-guest
  (case-lambda
    ((path) (load-guest path '()))
    ((path imports)
     (for-each check-import imports)
     (letrec* ((tags (make-tags))
               (all (append imports (tag-imports tags (lambda (name) (%guest-string token name)))))
               (token (%load-guest path all))
               (receiver (lambda (import)
                           (receiving (%guest-types token (cadr import)) (caddr import)))))
       (initialise-guest (%record 'guest token (list->vector (map receiver all)) 0 tags))))))

;; Runs its constructors, which may call its imports.
(define (initialise-guest guest)
  (let ((address (%guest-initialiser (guest-token guest))))
    (when address
      ((guest-procedure guest address "()v")))
    guest))

(define (check-import import)
  (unless (and (eqv? (proper-length import) 3) (procedure? (caddr import)))
    (%expected 'load-guest "an import to be (name signature procedure)" import)))

(define (new-task guest shares-globals?)
  (let ((task (%guest-task (guest-token guest) (guest-task guest) shares-globals?)))
    (%record 'guest (guest-token guest) (guest-imports guest) task (guest-tags guest))))

(define (guest-process guest) (new-task guest #f))
(define (guest-thread guest) (new-task guest #t))

(define guest-procedure
  (case-lambda
    ((guest name) (guest-procedure guest name #f))
    ((guest name signature)
     (let ((function (%guest-function (guest-token guest) name signature)))
       (sending guest
                (%guest-types (guest-token guest) function)
                (lambda arguments
                  (serve-imports
                   guest
                   (%guest-call (guest-token guest) function arguments (guest-task guest)))))))))

;; A guest that waits for an import gives (depth index argument ...). No result is a pair. One that
;; runs in turns with other processes first gives its token.
(define (serve-imports guest event)
  (cond ((pair? event)
         (let ((result (run-import guest (car event) (cadr event) (cddr event))))
           (serve-imports guest (%guest-resume (guest-token guest) (car event) result))))
        ((eq? event (guest-token guest))
         (serve-imports guest (%guest-continue event)))
        (else event)))

;; A continuation that leaves the import abandons the guest's call, which cannot be entered again.
(define (run-import guest depth index arguments)
  (let ((state 'new))
    (dynamic-wind
     (lambda ()
       (unless (eq? state 'new)
         (error "a continuation cannot re-enter a call of a guest")))
     (lambda ()
       (set! state 'running)
       (let ((result ((vector-ref (guest-imports guest) index) guest arguments)))
         (set! state 'returned)
         result))
     (lambda ()
       (when (eq? state 'running)
         (%guest-abandon (guest-token guest) depth))))))

(define (guest-read guest address length)
  (%guest-read (guest-token guest) address length))

(define (guest-write! guest address bytevector)
  (%guest-write! (guest-token guest) address bytevector))

(define (guest-address guest name)
  (%guest-address (guest-token guest) (guest-task guest) name))

(define (guest-string guest address)
  (%guest-string (guest-token guest) address))

(define (guest-memory-size guest)
  (%guest-memory-size (guest-token guest)))

(define (set-guest-limits! guest bytes seconds)
  (%set-guest-limits! (guest-token guest) bytes seconds))

(define (guest-mangle name) (%guest-mangle name))
(define (guest-demangle symbol) (%guest-demangle symbol))
(define (guest-flags->list flags) (%guest-flags->list flags))
(define (list->guest-flags keywords) (%list->guest-flags keywords))
