// The types of two models of the example, in the form that Pothos's generator gives them.
import type { Course, Lesson, Prisma } from './prisma/client.js';

interface Common<Row> {
  Shape: Row;
  OrderBy: { [Name in keyof Row]?: 'asc' | 'desc' };
  WhereUnique: { id: number };
  Where: Partial<Row>;
  Create: {};
  Update: {};
}

export default interface PrismaTypes {
  Course: Common<Course> & {
    Name: 'Course';
    Include: Prisma.CourseInclude;
    Select: Prisma.CourseSelect;
    RelationName: 'lessons';
    ListRelations: 'lessons';
    Relations: { lessons: { Shape: Lesson[]; Name: 'Lesson'; Nullable: false } };
  };
  Lesson: Common<Lesson> & {
    Name: 'Lesson';
    Include: Prisma.LessonInclude;
    Select: Prisma.LessonSelect;
    RelationName: 'course';
    ListRelations: never;
    Relations: { course: { Shape: Course; Name: 'Course'; Nullable: false } };
  };
}
