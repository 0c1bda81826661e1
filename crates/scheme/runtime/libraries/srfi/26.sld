;;; SRFI 26, procedures with some arguments already given.

(define-library (srfi 26)
  (export cut cute)
  (import (scheme base))
  (begin
    (define-syntax cut
      (syntax-rules ()
        ((_ part ...) (specialise each-call () () () part ...))))

    (define-syntax cute
      (syntax-rules ()
        ((_ part ...) (specialise once () () () part ...))))

    ;; Takes the parts one by one, and gathers the bindings, the parameters and the call.
    (define-syntax specialise
      (syntax-rules (<> <...> once)
        ((_ when bindings parameters call) (let bindings (lambda parameters call)))
        ((_ when bindings (parameter ...) (call ...) <...>)
         (let bindings (lambda (parameter ... . rest) (apply call ... rest))))
        ((_ when bindings (parameter ...) (call ...) <> part ...)
         (specialise when bindings (parameter ... slot) (call ... slot) part ...))
        ((_ once (binding ...) parameters (call ...) given part ...)
         (specialise once (binding ... (value given)) parameters (call ... value) part ...))
        ((_ when bindings parameters (call ...) given part ...)
         (specialise when bindings parameters (call ... given) part ...))))))
