;;; `read`: lists, vectors and labels. Its tokens are in `reader-tokens.scm`.
;;;
;;; Programs are read by `xukut_syntax::Reader` instead, which gives each datum its place. The two
;;; accept the same text, and refuse the rest in the same words.

(define read (with-default-port input-key read-datum))

;; What `read-item` gives for a comment or a directive, and for a dot.
(define (no-datum) (if #f #f))
(define (dot-token) (%unbound))

(define (read-datum port)
  (checking-port (port textual-input)
    (let* ((labels (make-labels))
           (datum (read-required port labels #f #f)))
      (if (label-table labels)
          (resolve-references datum)
          datum))))

;; The datum after a prefix such as `'`, which is at `place`. With no prefix, the input may end.
(define (read-required port labels prefix place)
  (let* ((char (skip-blanks! port))
         (start (place-in port)))
    (cond ((%char? char)
           (let ((item (read-item port labels char start)))
             (cond ((%eq? item (no-datum)) (read-required port labels prefix place))
                   ((%eq? item (dot-token)) (%misread start "a datum" "."))
                   (else item))))
          (prefix (%read-error place "expected a datum after this " prefix ", but the input ends"))
          (else char))))

;; `char` is the next character, at `place`.
(define (read-item port labels char place)
  (define (abbreviation symbol)
    (list symbol (read-required port labels symbol place)))
  (case char
    ((#\( #\[ #\) #\] #\' #\` #\, #\" #\| #\#)
     (take-char! port)
     (case char
       ((#\() (read-sequence port labels place #\) 'list))
       ((#\[) (read-sequence port labels place #\] 'list))
       ((#\') (abbreviation 'quote))
       ((#\`) (abbreviation 'quasiquote))
       ((#\,) (abbreviation (if (skip-char! port #\@) 'unquote-splicing 'unquote)))
       ((#\") (read-quoted port place #\" "string"))
       ((#\|) (string->symbol (read-quoted port place #\| "symbol")))
       ((#\#) (read-after-hash port labels place))
       (else (%misread place "a datum" (string char)))))
    (else (word->datum port (read-word port) place))))

(define (read-after-hash port labels place)
  (let ((char (coming-char port)))
    (case char
      ((#\( #\; #\\ #\|)
       (take-char! port)
       (case char
         ((#\() (list->vector (read-sequence port labels place #\) 'vector)))
         ((#\;) (skip-datum! port labels place))
         ((#\\) (read-character port place))
         (else (skip-block-comment! port place))))
      (else
       (if (digit-below? char 10)
           (read-label port labels place)
           (read-hash-word port labels place))))))

(define (read-hash-word port labels place)
  (let* ((word (read-word port))
         (text (lambda () (string-append "#" word)))
         (name (if (%fx<= (%length word) 13) (lower-string word) word)))
    (cond ((or (string=? name "t") (string=? name "true")) #t)
          ((or (string=? name "f") (string=? name "false")) #f)
          ((and (string=? name "u8") (skip-char! port #\())
           (bytevector-of-list (read-sequence port labels place #\) 'bytevector)))
          ((or (string=? name "!fold-case") (string=? name "!no-fold-case"))
           (set-port-folds-case! port (string=? name "!fold-case"))
           (no-datum))
          ((and (%fx> (%length word) 0) (%eq? (%char-ref word 0) #\!) (first-place? place))
           (skip-line! port)
           (no-datum))
          ((parse-number (text) 10))
          (else (%misread place "a boolean, character, number or vector after `#`" (text))))))

;; The items up to `closer`, as a list. `dot` is #f, then `seen`, and then `filled` once a datum has
;; followed the dot.
(define (read-sequence port labels opened closer kind)
  (let ((head (list #f)))
    (let loop ((last head) (dot #f))
      (let* ((char (skip-blanks! port))
             (place (place-in port)))
        (cond ((or (%eq? char #\)) (%eq? char #\]))
               (take-char! port)
               (cond ((not (%eq? char closer))
                      (%misread place (string #\` closer #\`) (string char)))
                     ((%eq? dot 'seen) (%misread place "a datum after the dot" (string char)))
                     (else (%cdr head))))
              ((not (%char? char)) (never-closed opened "parenthesis"))
              (else
               (let ((item (read-item port labels char place)))
                 (cond ((%eq? item (no-datum)) (loop last dot))
                       ((%eq? item (dot-token))
                        (if (or dot (%eq? last head) (not (%eq? kind 'list)))
                            (%misread place "a datum" ".")
                            (loop last 'seen)))
                       ((%eq? dot 'seen)
                        (%set-cdr! last item)
                        (loop last 'filled))
                       (dot (misplaced place "the end of the list, one datum after the dot" item))
                       ((and (%eq? kind 'bytevector) (not (byte? item)))
                        (misplaced place "a byte, from 0 to 255" item))
                       (else
                        (let ((pair (list item)))
                          (%set-cdr! last pair)
                          (loop pair #f)))))))))))

(define (misplaced place expected item) (%misread place expected (%excerpt item)))

;;; Labels
;;;
;;; Until the outermost datum is complete, a record stands for each `#n#`. So the datum is a tree,
;;; and one walk can put the labelled data in their places.

;; A table from numbers to labels once there are any, and a list of the labels, latest first.
(define (make-labels) (%record 'labels #f '()))
(define (label-table labels) (%slot labels 0))
(define (labels-so-far labels) (%slot labels 1))

;; A label is a pair of whether it may be referred to, and its datum.
(define (define-label! labels number)
  (let ((label (cons #t #f)))
    (unless (label-table labels)
      (%set-slot! labels 0 (make-chains)))
    (let ((earlier (label-link labels number)))
      (when earlier
        (chains-remove! (label-table labels) earlier)))
    (chains-add! (label-table labels) number label)
    (%set-slot! labels 1 (cons label (labels-so-far labels)))
    label))

(define (label-link labels number)
  (and (label-table labels)
       (search-chain (link (label-table labels) number) (%fx= (link-hash link) number))))

(define (reference? object) (%record-of? object 'reference))
(define (reference-label reference) (%slot reference 0))
(define (reference-place reference) (%slot reference 1))

(define (read-label port labels place)
  (let* ((digits (gather-chars port (lambda (char) (digit-below? char 10))))
         (number (parse-number digits 10))
         (valid? (and (%fixnum? number) (%fx< number #x100000000))))
    (define (undefined place)
      (%read-error place "the label #" number "# refers to no datum"))
    (cond ((and valid? (skip-char! port #\=))
           (let* ((label (define-label! labels number))
                  (datum (read-required port labels "label" place)))
             (cond ((and (reference? datum) (%eq? (reference-label datum) label))
                    (undefined (reference-place datum)))
                   (else (set-cdr! label datum) datum))))
          ((and valid? (skip-char! port #\#))
           (let ((link (label-link labels number)))
             (if (and link (car (link-entry link)))
                 (%record 'reference (link-entry link) place)
                 (undefined place))))
          (else
           (%misread place
                     "a label such as `#0=` or `#0#`"
                     (string-append "#" digits (read-word port)))))))

;; The labels in a comment vanish with it.
(define (skip-datum! port labels place)
  (let ((before (labels-so-far labels)))
    (read-required port labels "`#;`" place)
    (do ((rest (labels-so-far labels) (cdr rest)))
        ((%eq? rest before))
      (set-car! (car rest) #f))
    (%set-slot! labels 1 before)
    (no-datum)))

(define (resolve-references datum)
  (cond ((reference? datum) (referent datum))
        ((%pair? datum)
         (let loop ((pair datum))
           (set-car! pair (resolve-references (car pair)))
           (if (%pair? (cdr pair))
               (loop (cdr pair))
               (set-cdr! pair (resolve-references (cdr pair)))))
         datum)
        ((%vector? datum)
         (for-indices (index 0 (%length datum))
           (%item-set! datum index (resolve-references (%item-ref datum index))))
         datum)
        (else datum)))

(define (referent object)
  (if (reference? object)
      (referent (cdr (reference-label object)))
      object))
