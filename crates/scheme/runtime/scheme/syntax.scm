;;; The derived forms that the expander leaves to macros.

(define-syntax when
  (syntax-rules ()
    ((_ test first rest ...) (if test (begin first rest ...)))))

(define-syntax unless
  (syntax-rules ()
    ((_ test first rest ...) (if test (begin) (begin first rest ...)))))

(define-syntax do
  (syntax-rules ()
    ((_ ((variable start step ...) ...) (test result ...) command ...)
     (let loop ((variable start) ...)
       (if test
           (begin result ...)
           (begin command ...
                  (loop (do-step variable step ...) ...)))))))

(define-syntax do-step
  (syntax-rules ()
    ((_ variable) variable)
    ((_ variable step) step)))

(define-syntax case
  (syntax-rules ()
    ((_ expression (selector action ...) ...)
     (let ((key expression))
       (cond ((case-test key selector) (case-action key action ...)) ...)))))

(define-syntax case-test
  (syntax-rules (else)
    ((_ key else) #t)
    ((_ key (datum ...)) (or (eqv? key 'datum) ...))))

(define-syntax case-action
  (syntax-rules (=>)
    ((_ key => receiver) (receiver key))
    ((_ key expression ...) (begin expression ...))))

;; The expander turns `define-record-type` into these.
(define-syntax define-record-descriptor
  (syntax-rules ()
    ((_ type name field ...)
     (begin (define type (make-record-type 'name '(field ...)))
            (define name type)))))

(define-syntax define-record-constructor
  (syntax-rules ()
    ((_ type name parameters value ...) (define (name . parameters) (%record type value ...)))))

(define-syntax define-record-predicate
  (syntax-rules ()
    ((_ type name) (define (name object) (%record-of? object type)))))

(define-syntax define-record-accessor
  (syntax-rules ()
    ((_ type name index) (define (name record) (%field-ref record type index)))))

(define-syntax define-record-modifier
  (syntax-rules ()
    ((_ type name index)
     (define (name record value) (%field-set! record type index value)))))
