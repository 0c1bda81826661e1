;;; What strings, vectors and bytevectors have in common. Each macro gives a procedure for one type.

;; Makes a sequence of a list's elements. Another process may shorten the list meanwhile.
(define-syntax list-converter
  (syntax-rules ()
    ((_ allocate store! valid? expected)
     (lambda (items)
       (let ((count (proper-length items)))
         (if count
             (let ((sequence (allocate count)))
               (let fill ((index 0) (rest items))
                 (cond ((%fx= index count) sequence)
                       ((%pair? rest)
                        (let ((item (%car rest)))
                          (checking ((valid? item expected))
                            (store! sequence index item)
                            (fill (%fx+ index 1) (%cdr rest)))))
                       (else (%wrong-type "a proper list" items)))))
             (%wrong-type "a proper list" items)))))))

;; Makes a list of a part of a sequence.
(define-syntax part-lister
  (syntax-rules ()
    ((_ valid? expected element)
     (lambda (sequence start end)
       (checking-range (valid? sequence expected) (start end)
         (do ((index (%fx- end 1) (%fx- index 1))
              (items '() (cons (element sequence index) items)))
             ((%fx< index start) items)))))))

;; Joins a list of sequences, which no other process can reach.
(define-syntax joiner
  (syntax-rules ()
    ((_ valid? expected allocate move!)
     (lambda (parts)
       (let measure ((rest parts) (total 0))
         (if (%pair? rest)
             (let ((part (%car rest)))
               (checking ((valid? part expected))
                 (measure (%cdr rest) (%fx+ total (%length part)))))
             (let ((whole (allocate total)))
               (do ((rest parts (%cdr rest))
                    (at 0 (%fx+ at (%length (%car rest)))))
                   ((%null? rest) whole)
                 (move! whole at (%car rest) 0 (%length (%car rest)))))))))))
