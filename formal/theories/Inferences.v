(** What makes a clause a definition, or the conclusion of a rule, as in the tables of docs/formats.md.

    A clause may have more literals than it needs. So each check is sound in this sense: if it passes, then
    there is no state in which all literals of the clause are false. *)

From Coq Require Import List Bool PArith Classical RelationClasses.
From Khow Require Import Semantics Plans Rules Strategies Basics Literals Terms.
Import ListNotations.

(** Rules without a premise. *)
Inductive law : Type :=
| One (whole at_once first : literal)
| Forget (strong weak : literal)
| Truth (knowledge : literal)
| Stay (knowledge ability : literal).

(** Rules whose premise has two literals and a rigid side condition. *)
Inductive rule : Type :=
| Empty (k : literal)
| Nowhere (k : literal)
| Void (k : literal)
| Weaken (strong weak : literal)
| Step (first second both : literal)
| Last (first second both : literal)
| Through (first second both : literal).

Definition modality (T : table) (l : literal) : option (kind literal * literal * literal) :=
  match term_of T l with Some (Able k pre post) => Some (k, pre, post) | _ => None end.

Definition names (T : table) (l : literal) (t : term) : bool :=
  match l with Plus x => is_at T t x | Minus _ => false end.

Definition has_all (set : literals) (ls : list literal) : bool := forallb (contains set) ls.

Definition is_definition (T : table) (x : positive) (clause : list literal) (set : literals) : bool :=
  match term_at T x with
  | Some Constant => contains set (Plus x)
  | Some (Conjunction parts) =>
      contains set (Minus x) && existsb (contains parts) clause
      || contains set (Plus x) && forallb (fun l => contains set (neg l)) (members parts)
  | Some (Biconditional l r) =>
      has_all set [Minus x; neg l; r] || has_all set [Minus x; l; neg r]
      || has_all set [Plus x; l; r] || has_all set [Plus x; neg l; neg r]
  | _ => false
  end.

Definition may_forget (strong weak : kind literal) : bool :=
  match strong, weak with
  | (Of _ | Constrained _), Plain | Plain, Weak => true
  | Plain, Constrained mid => is mid true_literal
  | _, _ => false
  end.

Section Instances.
  Variable T : table.
  (** The literal that a certificate's literal stands for. *)
  Variable cited : literal -> literal.

  Definition law_clause (instance : law) : option (list literal) :=
    match instance with
    | One whole at_once first =>
        match modality T (cited whole) with
        | Some (Constrained m, a, b) =>
            provided
              (names T (cited at_once) (Able (Constrained false_literal) a b)
               && names T (cited first) (Able (Constrained false_literal) a m))
              [neg (cited whole); cited at_once; cited first]
        | _ => None
        end
    | Forget strong weak =>
        do (j, a, b) <- modality T (cited strong);
        do (k, c, d) <- modality T (cited weak);
        provided (may_forget j k && is a c && is b d) [neg (cited strong); cited weak]
    | Truth knowledge =>
        match term_of T (cited knowledge) with
        | Some (That _ f) => Some [neg (cited knowledge); f]
        | _ => None
        end
    | Stay knowledge ability =>
        match term_of T (cited knowledge) with
        | Some (That i f) =>
            provided (names T (cited ability) (How i f)) [neg (cited knowledge); cited ability]
        | _ => None
        end
    end.

  (** The premise by which the modality [weak] follows from that of the kind [j] from [a] to [b]. *)
  Definition weakening (j : kind literal) (a b weak : literal) : option (literal * literal) :=
    do (k, c, d) <- modality T weak;
    if names T weak (Able j c b) then Some (neg c, a)
    else if names T weak (Able j a d) then Some (neg b, d)
    else match j, k with
         | Constrained narrow, Constrained wide => provided (is a c && is b d) (neg narrow, wide)
         | _, _ => None
         end.

  (** The two literals of the premise, and the conclusion. *)
  Definition rule_clauses (instance : rule) : option (literal * literal * list literal) :=
    match instance with
    | Empty l => do (k, a, b) <- modality T (cited l); provided (negb (has_agent k)) (neg a, b, [cited l])
    | Nowhere l => do (_, a, _) <- modality T (cited l); Some (neg a, neg a, [cited l])
    | Void l => do (_, a, b) <- modality T (cited l); Some (neg b, neg b, [neg (cited l); neg a])
    | Weaken strong weak =>
        do (k, a, b) <- modality T (cited strong);
        do premise <- weakening k a b (cited weak);
        Some (premise, [neg (cited strong); cited weak])
    | Step first second both | Last first second both | Through first second both =>
        do (j, a, b) <- modality T (cited first);
        do (k, c, d) <- modality T (cited second);
        do next <-
          match instance, j, k with
          | Step _ _ _, Plain, Plain | Last _ _ _, Plain, Weak => Some c
          | Through _ _ _, Constrained o, Constrained m => provided (is o m && is b c) m
          | _, _, _ => None
          end;
        provided (names T (cited both) (Able k a d))
          (neg b, next, [neg (cited first); neg (cited second); cited both])
    end.

  Definition by_law (instance : law) (set : literals) : bool :=
    match law_clause instance with Some conclusion => has_all set conclusion | None => false end.

  Definition by_rule (instance : rule) (premise : list literal) (set : literals) : bool :=
    match rule_clauses instance with
    | Some (x, y, conclusion) =>
        has_all set conclusion
        && forallb (fun l => is l x || is l y || is_rigid T l && contains set l) premise
    | None => false
    end.
End Instances.

Definition by_know (T : table) (knowledge : literal) (premise : list literal) (set : literals) : bool :=
  match term_of T knowledge with
  | Some (That i f) =>
      contains set knowledge && forallb (fun l => is l f || is_settled T i l && contains set l) premise
  | _ => false
  end.

Definition is_ability (T : table) (i : agent) (l : literal) : bool :=
  match term_of T l with Some (How j _) => (i =? j)%positive | _ => false end.

Definition by_then (T : table) (ability : literal) (premise : list literal) (set : literals) : bool :=
  match term_of T ability with
  | Some (How i f) =>
      let next := find (is_ability T i) premise in
      let is_next l := match next with Some k => is l k | None => false end in
      let may_occur l := names T (neg l) (That i f) || (is_rigid T l || is_next l) && contains set l in
      contains set (neg ability) && forallb may_occur premise
  | _ => false
  end.

Section Soundness.
  Context {M : model} {T : table} {v : valuation M} (Hv : agrees T v).

  Definition satisfies (s : state M) (clause : list literal) : Prop := Exists (fun l => truth v l s) clause.

  Definition falsifies (s : state M) (set : literals) : Prop :=
    forall l, contains set l = true -> ~ truth v l s.

  Lemma has_all_falsified s set ls : has_all set ls = true -> falsifies s set -> ~ satisfies s ls.
  Proof.
    unfold has_all. rewrite forallb_forall. intros H Hs (l & Hl & Htrue)%Exists_exists. apply (Hs l); auto.
  Qed.

  Lemma modality_meaning l k a b s :
    modality T l = Some (k, a, b) -> truth v l s <-> able M (map_kind (truth v) k) (truth v a) (truth v b).
  Proof.
    unfold modality. destruct (term_of T l) as [[]|] eqn:Hl; try discriminate. intros [= <- <- <-].
    now rewrite (term_of_meaning Hv _ _ Hl).
  Qed.

  Lemma names_meaning l t : names T l t = true -> truth v l = meaning v t.
  Proof.
    unfold names, is_at. intro H. passed H. subst. now apply (term_at_meaning Hv).
  Qed.

  (** Turns [satisfies] of a written-out clause into a disjunction. *)
  Ltac spell_out := unfold satisfies; rewrite ?Exists_cons, ?Exists_nil, ?truth_neg.

  Lemma is_definition_sound x clause s :
    is_definition T x clause (set_of clause) = true -> ~ falsifies s (set_of clause).
  Proof.
    unfold is_definition. intros H Hs. destruct (term_at T x) as [t|] eqn:Hx; [|discriminate].
    apply (term_at_meaning Hv) in Hx. destruct t as [| |parts|l r| | |]; try discriminate.
    - apply (Hs _ H). simpl. now rewrite Hx.
    - apply orb_true_iff in H as [[Hhas H]%andb_true_iff | [Hhas H]%andb_true_iff];
        apply (Hs _ Hhas); simpl; rewrite Hx.
      + apply existsb_exists in H as (l & Hl%contains_set_of & Hpart%in_members). intro Hall.
        now apply (Hs l), Hall.
      + intros l Hl. rewrite forallb_forall in H. apply H, Hs in Hl. rewrite truth_neg in Hl. tauto.
    - rewrite !orb_true_iff in H. destruct H as [[[H | H] | H] | H]; apply (has_all_falsified _ _ _ H Hs);
        spell_out; cbn [truth]; rewrite Hx; simpl; tauto.
  Qed.

  Lemma may_forget_sound j k a b :
    may_forget j k = true -> able M (map_kind (truth v) j) a b -> able M (map_kind (truth v) k) a b.
  Proof.
    destruct j, k; try discriminate; cbn [may_forget map_kind];
      eauto using rule_forget_agent, rule_forget_constraint, rule_forget_to_weak.
    intros ->%is_eq. apply rule_forget_to_constrained, (truth_true Hv).
  Qed.

  Lemma law_clause_sound cited instance clause s :
    law_clause T cited instance = Some clause -> satisfies s clause.
  Proof.
    destruct instance as [whole at_once first | strong weak | knowledge | knowledge ability]; simpl; intro H.
    - destruct (modality T _) as [[[[|m| |] a] b]|] eqn:Hwhole; try discriminate.
      apply provided_some in H as [[Honce%names_meaning Hfirst%names_meaning]%andb_true_iff ->].
      spell_out. rewrite Honce, Hfirst, (modality_meaning _ _ _ _ _ Hwhole). cbn [meaning map_kind].
      pose proof (rule_one M (truth v false_literal) (truth v m) (truth v a) (truth v b)). tauto.
    - destruct (modality T (cited strong)) as [[[j a] b]|] eqn:Hstrong; [|discriminate].
      destruct (modality T (cited weak)) as [[[k c] d]|] eqn:Hweak; [|discriminate].
      apply provided_some in H as [[[Hkinds <-%is_eq]%andb_true_iff <-%is_eq]%andb_true_iff ->].
      spell_out. rewrite (modality_meaning _ _ _ _ _ Hstrong), (modality_meaning _ _ _ _ _ Hweak).
      pose proof (may_forget_sound j k (truth v a) (truth v b)). tauto.
    - destruct (term_of T _) as [[| | | | |i f|]|] eqn:Hknown; try discriminate. injection H as <-.
      spell_out. rewrite (term_of_meaning Hv _ _ Hknown). apply imply_to_or. intro Hknows.
      left. apply Hknows, confuses_equivalence.
    - destruct (term_of T _) as [[| | | | |i f|]|] eqn:Hknown; try discriminate.
      apply provided_some in H as [Hability%names_meaning ->].
      spell_out. rewrite (term_of_meaning Hv _ _ Hknown), Hability. apply imply_to_or. left.
      now apply known.
  Qed.

  Definition either (x y : literal) : Prop := forall s, truth v x s \/ truth v y s.

  Lemma either_includes a b : either (neg a) b -> forall s, truth v a s -> truth v b s.
  Proof. intros H s. specialize (H s). rewrite truth_neg in H. tauto. Qed.

  Lemma either_excludes a : either (neg a) (neg a) -> forall s, ~ truth v a s.
  Proof. intros H s. specialize (H s). rewrite truth_neg in H. tauto. Qed.

  Lemma weakening_sound j a b weak x y s :
    weakening T j a b weak = Some (x, y) -> either x y ->
    able M (map_kind (truth v) j) (truth v a) (truth v b) -> truth v weak s.
  Proof.
    unfold weakening. destruct (modality T weak) as [[[k c] d]|] eqn:Hweak; [|discriminate].
    destruct (names T weak (Able j c b)) eqn:Hpre; [|destruct (names T weak (Able j a d)) eqn:Hpost].
    - intros [= <- <-] H. rewrite (names_meaning _ _ Hpre). now apply rule_weaken_pre, either_includes.
    - intros [= <- <-] H. rewrite (names_meaning _ _ Hpost). now apply rule_weaken_post, either_includes.
    - destruct j; try discriminate. destruct k; try discriminate.
      intros [[<-%is_eq <-%is_eq]%andb_true_iff [= -> ->]]%provided_some H.
      rewrite (modality_meaning _ _ _ _ _ Hweak). now apply rule_weaken_mid, either_includes.
  Qed.

  Lemma joined first second both j a b k c d s :
    modality T first = Some (j, a, b) -> modality T second = Some (k, c, d) ->
    names T both (Able k a d) = true ->
    (able M (map_kind (truth v) j) (truth v a) (truth v b) ->
     able M (map_kind (truth v) k) (truth v c) (truth v d) ->
     able M (map_kind (truth v) k) (truth v a) (truth v d)) ->
    satisfies s [neg first; neg second; both].
  Proof.
    intros Hfirst Hsecond Hboth%names_meaning H. spell_out.
    rewrite (modality_meaning _ _ _ _ _ Hfirst), (modality_meaning _ _ _ _ _ Hsecond), Hboth.
    cbn [meaning]. tauto.
  Qed.

  Lemma rule_clauses_sound cited instance x y clause s :
    rule_clauses T cited instance = Some (x, y, clause) -> either x y -> satisfies s clause.
  Proof.
    intros H Hxy. destruct instance; simpl in H;
      (destruct (modality T _) as [[[j a] b]|] eqn:Hfirst in H; [|discriminate]).
    5-7: destruct (modality T _) as [[[k c] d]|] eqn:Hsecond in H; [|discriminate];
      destruct j; try discriminate; destruct k; try discriminate.
    - (* EMPTY *) apply provided_some in H as [Hkind [= -> -> ->]]. left.
      apply (modality_meaning _ _ _ _ _ Hfirst), rule_empty; [now destruct j | now apply either_includes].
    - (* NOWHERE *) injection H as <- <- <-. left.
      now apply (modality_meaning _ _ _ _ _ Hfirst), rule_nowhere, either_excludes.
    - (* VOID *) injection H as <- <- <-. spell_out. rewrite (modality_meaning _ _ _ _ _ Hfirst).
      apply imply_to_or. intro Hable. left. now apply rule_void with (2 := Hable), either_excludes.
    - (* WEAKEN *) destruct (weakening _ _ _ _ _) eqn:Hweak; [|discriminate]. injection H as -> <-.
      spell_out. rewrite (modality_meaning _ _ _ _ _ Hfirst). apply imply_to_or. eauto using weakening_sound.
    - (* STEP *) apply provided_some in H as [Hboth [= -> -> ->]].
      now apply (joined _ _ _ _ _ _ _ _ _ _ Hfirst Hsecond Hboth), rule_step, either_includes.
    - (* LAST *) apply provided_some in H as [Hboth [= -> -> ->]].
      now apply (joined _ _ _ _ _ _ _ _ _ _ Hfirst Hsecond Hboth), rule_last, either_includes.
    - (* THROUGH *) destruct (is _ _ && is b c) eqn:Hsame; [|discriminate].
      apply andb_true_iff in Hsame as [<-%is_eq <-%is_eq]. apply provided_some in H as [Hboth [= -> -> ->]].
      now apply (joined _ _ _ _ _ _ _ _ _ _ Hfirst Hsecond Hboth), rule_through, either_includes.
  Qed.

  Lemma by_law_sound cited instance set s : by_law T cited instance set = true -> ~ falsifies s set.
  Proof.
    unfold by_law. intros H Hs. passed H. apply (has_all_falsified _ _ _ H Hs). eauto using law_clause_sound.
  Qed.

  Lemma true_literal_passes (test : literal -> bool) premise s :
    forallb test premise = true -> satisfies s premise -> exists l, truth v l s /\ test l = true.
  Proof. rewrite forallb_forall. intros H (l & Hl & Hs)%Exists_exists. eauto. Qed.

  Lemma by_rule_sound cited instance premise set s :
    by_rule T cited instance premise set = true -> (forall t, satisfies t premise) -> ~ falsifies s set.
  Proof.
    unfold by_rule. destruct (rule_clauses _ _ _) as [[[x y] clause]|] eqn:Hinstance; [|discriminate].
    intros [Hclause Hsides]%andb_true_iff Hpremise Hs.
    apply (has_all_falsified _ _ _ Hclause Hs), (rule_clauses_sound _ _ _ _ _ _ Hinstance). intro t.
    destruct (true_literal_passes _ _ _ Hsides (Hpremise t)) as (l & Ht & Hl).
    rewrite !orb_true_iff, andb_true_iff, !is_eq in Hl. destruct Hl as [[<- | <-] | [Hrigid Hl]]; auto.
    destruct (Hs l Hl). now apply (rigid_everywhere Hv l t).
  Qed.

  Lemma by_know_sound knowledge premise set s :
    by_know T knowledge premise set = true -> (forall t, satisfies t premise) -> ~ falsifies s set.
  Proof.
    unfold by_know. destruct (term_of T knowledge) as [[| | | | |i f|]|] eqn:Hknown; try discriminate.
    intros [Hclause Hsides]%andb_true_iff Hpremise Hs.
    apply (Hs _ Hclause). rewrite (term_of_meaning Hv _ _ Hknown). intros t Hst.
    destruct (true_literal_passes _ _ _ Hsides (Hpremise t)) as (l & Ht & Hl).
    rewrite orb_true_iff, andb_true_iff, is_eq in Hl. destruct Hl as [<- | [Hsettled Hl]]; [assumption|].
    destruct (Hs l Hl). now apply (settled_in_class Hv i l s t).
  Qed.

  Lemma rule_then i f g s :
    (forall t, knows M i f t -> can_force M i g t) -> can_force M i f s -> can_force M i g s.
  Proof.
    intros H Hs. induction Hs as [s Hs | s a Ha Henabled _ IH]; [auto | now apply (forced _ _ _ _ a)].
  Qed.

  Lemma rule_then_void i f s : (forall t, ~ knows M i f t) -> ~ can_force M i f s.
  Proof.
    intros H Hs. induction Hs as [s Hs | s a _ Henabled _ IH]; [now apply (H s)|].
    assert (Hself : confuses M i s s) by apply confuses_equivalence. destruct (Henabled s Hself). eauto.
  Qed.

  Lemma by_then_sound ability premise set s :
    by_then T ability premise set = true -> (forall t, satisfies t premise) -> ~ falsifies s set.
  Proof.
    unfold by_then. destruct (term_of T ability) as [[| | | | | |i f]|] eqn:Hability; try discriminate.
    intros [Hclause Hsides]%andb_true_iff Hpremise Hs.
    apply (Hs _ Hclause), truth_neg. rewrite (term_of_meaning Hv _ _ Hability). intro Hforce.
    assert (Hstops : forall t, knows M i (truth v f) t ->
              exists next, find (is_ability T i) premise = Some next /\ truth v next t /\ ~ truth v next s).
    { intros t Hknows. destruct (true_literal_passes _ _ _ Hsides (Hpremise t)) as (l & Ht & Hl).
      rewrite orb_true_iff, andb_true_iff, orb_true_iff in Hl.
      destruct Hl as [Hunknown%names_meaning | [[Hrigid | Hnext] Hl%Hs]].
      - destruct (proj1 (truth_neg v l t)); [now rewrite Hunknown | assumption].
      - destruct Hl. now apply (rigid_everywhere Hv l t).
      - destruct (find _ _); [|discriminate]. apply is_eq in Hnext as <-. eauto. }
    destruct (classic (exists t, knows M i (truth v f) t)) as [[t Ht] | Hnone].
    - destruct (Hstops t Ht) as (next & Hfound & _ & Hfalse). rewrite Hfound in Hstops.
      apply find_some in Hfound as [_ Hown]. unfold is_ability in Hown.
      destruct (term_of T next) as [[| | | | | |j g]|] eqn:Hnext; try discriminate.
      apply Pos.eqb_eq in Hown as <-. apply (term_of_meaning Hv) in Hnext.
      apply Hfalse. rewrite Hnext. apply rule_then with (2 := Hforce).
      intros u (? & [= <-] & Hu & _)%Hstops. now rewrite Hnext in Hu.
    - apply (rule_then_void i (truth v f) s); eauto.
  Qed.
End Soundness.
Arguments satisfies {M} v.
Arguments falsifies {M} v.
