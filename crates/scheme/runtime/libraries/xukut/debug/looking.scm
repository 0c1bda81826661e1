;;; Looking at objects, macros and libraries.

(define (expand form) (%expansion form #t))
(define (expand-once form) (%expansion form #f))

(define (reload . name)
  (let ((names (if (null? name) (%reload) (%reload (car name)))))
    ;; The libraries' bodies run before the next form.
    (eval #f (interaction-environment))
    (for-each (lambda (name) (show "; loaded " name)) names)))

(define (written object)
  (let ((port (open-output-string)))
    (write object port)
    (get-output-string port)))

;;; Pretty printing

(define-syntax page-width (syntax-rules () ((_) 79)))

;; How many operands of these forms stay on the first line. The rest are indented as a body.
(define body-forms
  '((begin . 0) (case . 1) (case-lambda . 0) (define . 1) (define-library . 1)
    (define-record-type . 1) (define-syntax . 1) (define-values . 1) (do . 1) (guard . 1)
    (lambda . 1) (let . 1) (let* . 1) (let*-values . 1) (let-values . 1) (letrec . 1) (letrec* . 1)
    (parameterize . 1) (syntax-rules . 1) (unless . 1) (when . 1)))

(define-optional (pp object) ((port (current-output-port)))
  (let ((source (and (procedure? object) (%procedure-source object)))
        (text (written object)))
    (cond (source (lay-out (read (open-input-string source)) 0 port))
          ((has-label? text) (write-string text port))
          (else (lay-out object 0 port)))
    (newline port)))

;; `write` uses the label `#0=` only for a circular object.
(define (has-label? text)
  (do ((index 0 (+ index 1)))
      ((or (> (+ index 3) (string-length text)) (string=? (substring text index (+ index 3)) "#0="))
       (<= (+ index 3) (string-length text)))))

;; Writes `object` from `column`, and gives the column after it.
(define (lay-out object column port)
  (let ((text (written object)))
    (define (as-it-is)
      (write-string text port)
      (+ column (string-length text)))
    (cond ((or (<= (+ column (string-length text)) (page-width)) (> column (page-width))) (as-it-is))
          ((and (pair? object) (list? object)) (lay-out-list object column port))
          ((and (vector? object) (> (vector-length object) 0))
           (write-string "#(" port)
           (lay-out-rest (vector->list object) (+ column 2) (+ column 2) #f port))
          (else (as-it-is)))))

(define (lay-out-list items column port)
  (let* ((head (car items))
         (entry (assq head body-forms))
         (named-let? (and (eq? head 'let) (pair? (cdr items)) (symbol? (cadr items)))))
    (write-char #\( port)
    (cond (entry
           (let loop ((rest (cdr items))
                      (left (if named-let? 2 (cdr entry)))
                      (at (lay-out head (+ column 1) port)))
             (cond ((or (= left 0) (null? rest)) (lay-out-rest rest at (+ column 2) #t port))
                   (else (write-char #\space port)
                         (loop (cdr rest) (- left 1) (lay-out (car rest) (+ at 1) port))))))
          ((and (symbol? head) (pair? (cdr items)) (< (string-length (symbol->string head)) 16))
           (let ((margin (+ (lay-out head (+ column 1) port) 1)))
             (write-char #\space port)
             (lay-out-rest (cdr items) margin margin #f port)))
          (else (lay-out-rest items (+ column 1) (+ column 1) #f port)))))

(define (simple? object) (not (or (pair? object) (vector? object))))

;; Writes the items and a closing bracket. Each starts a line at `margin`, unless all are simple,
;; and then they fill the lines.
(define (lay-out-rest items column margin separate? port)
  (let ((fill? (and (not separate?) (every simple? items))))
    (let loop ((rest items) (column column) (separate? separate?))
      (cond ((null? rest)
             (write-char #\) port)
             (+ column 1))
            ((not separate?) (loop (cdr rest) (lay-out (car rest) column port) #t))
            ((and fill? (< (+ column 1 (string-length (written (car rest)))) (page-width)))
             (write-char #\space port)
             (loop rest (+ column 1) #f))
            (else
             (newline port)
             (write-string (make-string margin #\space) port)
             (loop rest margin #f))))))

;;; Describing

(define (show-part label object) (show "  " label ": " (written object)))

(define (describe object)
  (let ((type (%type-of object)))
    (cond ((procedure? object)
           (unless (show-signature object #f)
             (show (written object))))
          ((hash-table? object)
           (show "a hash table of size " (hash-table-size object))
           (hash-table-walk object (lambda (key value) (show-part (written key) value))))
          ((error-object? object)
           (show "an error object")
           (show-part 'message (error-object-message object))
           (show-part 'irritants (error-object-irritants object)))
          ((not (pair? type))
           (show "a record of type " (%record-ref type 'record-type 0))
           (for-each show-part (%record-ref type 'record-type 1) (%record-fields object)))
          (else (show (written object) " is " (kind-of object (car type)))))))

(define (kind-of object type-name)
  (define (sized noun size) (string-append "a " noun " of length " (number->string size)))
  (cond ((list? object) (sized "list" (length object)))
        ((vector? object) (sized "vector" (vector-length object)))
        ((string? object) (sized "string" (string-length object)))
        ((bytevector? object) (sized "bytevector" (bytevector-length object)))
        (else (string-append "of type " (symbol->string type-name)))))
