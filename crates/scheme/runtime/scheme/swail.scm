;;; Swail's dynamic variables and conditions. Both are kept in `env`.

;; A binding is a pair of a name and a value. These are the ones that no `dyn-let` has made.
(define outermost-dynamics (make-hash-table eq?))

(define (dynamic-binding name)
  (or (assq name (env-bindings (%env)))
      (hash-table-ref/default outermost-dynamics name #f)))

(define (with-dynamic-binding name use)
  (let ((binding (dynamic-binding name)))
    (if binding
        (use binding)
        (%error "this dynamic variable is not bound:" (list name)))))

(define (call-with-dynamics bindings thunk)
  (let ((env (%env)))
    (call-in-env (env-with-bindings env (append-two bindings (env-bindings env))) thunk)))

(define-syntax dyn
  (syntax-rules ()
    ((_ name) (with-dynamic-binding 'name cdr))))

(define-syntax dyn-set!
  (syntax-rules ()
    ((_ name expression)
     (let ((value expression))
       (with-dynamic-binding 'name (lambda (binding) (set-cdr! binding value)))))))

(define-syntax dyn-bound?
  (syntax-rules ()
    ((_ name) (pair? (dynamic-binding 'name)))))

(define-syntax dyn-let
  (syntax-rules ()
    ((_ ((name value) ...) body ...)
     (call-with-dynamics (list (cons 'name value) ...) (lambda () body ...)))))

(define-syntax define-dyn
  (syntax-rules ()
    ((_ name value) (hash-table-set! outermost-dynamics 'name (cons 'name value)))))

(define (with-condition-handler handler thunk)
  (if (procedure? handler)
      (call-with-handler (answering (lambda (condition again) (handler condition))) thunk)
      (%expected 'with-condition-handler "a procedure" handler)))

(define (signal-condition condition) (raise-continuable condition))
