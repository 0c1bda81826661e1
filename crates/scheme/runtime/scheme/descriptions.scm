;;; Descriptions as objects, and the blocks that programs make from their own.
;;;
;;; The collector keeps objects and flat data in separate spaces, so such a block holds one piece of
;;; each. One that can be applied is a procedure that closes over its block.

(define (description? object) (%record-of? object 'description))
(define (description-name description) (%record-ref description 'description 0))
(define (description-pointers description) (%record-ref description 'description 1))
(define (description-bytes description) (%record-ref description 'description 2))
(define (description-applier description) (%record-ref description 'description 3))
(define (description-is-users? description) (%record-ref description 'description 4))

(define (size? object) (and (%fixnum? object) (>= object 0)))

(define make-description
  (case-lambda
    ((name pointers bytes) (make-description name pointers bytes #f))
    ((name pointers bytes applier)
     (cond ((not (symbol? name)) (%expected 'make-description "a symbol" name))
           ((not (size? pointers)) (%expected 'make-description "a number of pointers" pointers))
           ((not (size? bytes)) (%expected 'make-description "a number of bytes" bytes))
           ((and applier (not (procedure? applier)))
            (%expected 'make-description "a procedure" applier))
           (else (%record 'description name pointers bytes applier #t))))))

(define (make-block description . pointers)
  (cond ((not (description-is-users? description))
         (%expected 'make-block "a description from make-description" description))
        ((> (length pointers) (description-pointers description))
         (%expected 'make-block "no more pointers than the block has" pointers))
        (else
         (let ((slots (make-vector (description-pointers description) #f))
               (bytes (make-bytevector (description-bytes description) 0)))
           (vector-copy! slots 0 (list->vector pointers))
           (let ((block (%record 'block slots bytes description #f)))
             (if (description-applier description) (applicable block) block))))))

(define (applicable block)
  (define (applicable-block . arguments)
    (%apply (description-applier (%record-ref block 'block 2))
            (cons (%record-ref block 'block 3) arguments)))
  (%record-set! block 'block 3 applicable-block)
  applicable-block)

(define (as-block object)
  (if (%procedure? object) (%applied-block object) object))

(define (block? object) (%record-of? (as-block object) 'block))
(define (block-slots block) (%record-ref (as-block block) 'block 0))
(define (block-bytes block) (%record-ref (as-block block) 'block 1))

(define (block-ref block index) (vector-ref (block-slots block) index))
(define (block-set! block index object) (vector-set! (block-slots block) index object))
(define (block-flat-ref block offset type) (%flat-ref (block-bytes block) offset type))
(define (block-flat-set! block offset type value) (%flat-set! (block-bytes block) offset type value))

;; Those of the built-in types, by name. A record type holds its own.
(define built-in-descriptions (make-hash-table eq?))

(define (description-of object)
  (let ((type (%type-of object)))
    (cond ((block? object) (%record-ref (as-block object) 'block 2))
          ((pair? type) (built-in-description (car type) (cadr type) (caddr type)))
          (else (record-description type)))))

(define (built-in-description name pointers bytes)
  (unless (hash-table-exists? built-in-descriptions name)
    (hash-table-set! built-in-descriptions name
                     (%record 'description name pointers bytes (and (eq? name 'procedure) call) #f)))
  (hash-table-ref built-in-descriptions name))

(define (call procedure . arguments) (%apply procedure arguments))

(define (record-description type)
  (unless (%record-ref type 'record-type 2)
    (let ((name (%record-ref type 'record-type 0))
          (fields (%record-ref type 'record-type 1)))
      (%record-set! type 'record-type 2 (%record 'description name (length fields) 0 #f #f))))
  (%record-ref type 'record-type 2))
